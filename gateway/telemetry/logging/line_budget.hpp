// Keeps a flood of one kind of line from filling the log, and from hiding the other kinds.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <utility>

#include "gateway/sip/wire.hpp"

namespace mcxgw::telemetry {

/// A token bucket, kept as the time at which it is full again.
class LineBudget {
 public:
  static constexpr int burst = 100;
  static constexpr std::chrono::milliseconds refill{200};

  bool admits(Time now) {
    const Time full_at = std::max(full_at_, now) + refill;
    if (full_at - now > burst * refill) {
      ++left_out_;
      return false;
    }
    full_at_ = full_at;
    return true;
  }

  /// How many lines it has turned away since this was last asked.
  int64_t take_left_out() { return std::exchange(left_out_, 0); }
  /// Whether it is as good as new, so that it may be forgotten.
  bool rested(Time now) const { return full_at_ <= now; }

 private:
  Time full_at_{};
  int64_t left_out_ = 0;
};

}  // namespace mcxgw::telemetry
