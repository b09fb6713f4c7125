// What may still be under way on a connection, judged by the first bytes of each message.
#pragma once

#include <algorithm>
#include <string_view>

#include "config/settings.hpp"
#include "gateway/net/loop/loop.hpp"

namespace mcxgw::net {

class Exchanges {
 public:
  void received(std::string_view message) { note(message, owed_, awaited_); }
  void sent(std::string_view message) { note(message, awaited_, owed_); }
  /// What was `sent` will not be written after all.
  void withdrawn(std::string_view message) {
    if (!message.starts_with("SIP/2.0 ") && !message.starts_with("ACK ") && awaited_ > 0) --awaited_;
  }

  /// A request that came has not had its final response.
  bool owes_answer() const { return owed_ > 0; }
  bool awaits_answer() const { return awaited_ > 0; }

  /// When a connection that has been silent since then may be closed.
  Time idle_at(Time silent_since, const config::Timers& timers) const {
    constexpr Duration transaction = std::chrono::seconds{32};  // RFC 3261 timers B and F
    const Time idle = silent_since + std::max<Duration>(timers.idle, owed_ + awaited_ > 0 ? transaction : Duration{});
    // A 2xx may be repeated, so the counts cannot tell when an INVITE has ended. It may fail over, ring, and then be
    // cancelled.
    return last_ring_ == Time{} ? idle : std::max(idle, last_ring_ + transaction + timers.ringing + transaction);
  }

 private:
  void note(std::string_view message, size_t& opened, size_t& answered) {
    if (!message.starts_with("SIP/2.0 ")) {
      if (message.starts_with("INVITE ")) last_ring_ = Loop::now();
      if (!message.starts_with("ACK ")) ++opened;
    } else if (!message.starts_with("SIP/2.0 1")) {
      if (answered > 0) --answered;
    } else if (!message.starts_with("SIP/2.0 100")) {
      last_ring_ = Loop::now();
    }
  }

  size_t owed_ = 0;
  size_t awaited_ = 0;
  Time last_ring_{};
};

}  // namespace mcxgw::net
