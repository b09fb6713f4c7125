// What the SIP thread has to show, where other threads can read it without holding it up.
#pragma once

#include <atomic>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "config/settings.hpp"
#include "gateway/store/tables/tables.hpp"
#include "gateway/telemetry/counters.hpp"
#include "gateway/telemetry/logging/fields.hpp"
#include "gateway/telemetry/media_counters.hpp"
#include "gateway/telemetry/observer.hpp"

namespace mcxgw::telemetry {

enum class Phase : uint8_t { starting, ready, draining };

}  // namespace mcxgw::telemetry

namespace mcxgw {

template <>
inline constexpr auto words<telemetry::Phase> = spelled("starting", "ready", "draining");
template <>
inline constexpr auto words<telemetry::HopState> = spelled("untried", "up", "down");

}  // namespace mcxgw

namespace mcxgw::telemetry {

/// The version of this program.
std::string_view release();

struct Certificate {
  std::string key;      ///< The configuration key that names its file.
  std::string partner;  ///< Empty for the gateway's own.
  std::chrono::sys_seconds expires;
};

/// All that a reload replaces.
struct Configured {
  std::shared_ptr<const config::Settings> settings;
  std::vector<std::shared_ptr<PartnerCounters>> counters;  ///< By Partner::index.
  std::vector<Certificate> certificates;
  WallTime loaded;
};

struct HopHealth {
  HopState state = HopState::untried;
  WallTime since;
  std::string cause;
};

struct RecentRefusal {
  WallTime time;
  Direction direction{};
  std::string partner;
  Endpoint source;
  Refusal refusal;  ///< With the status that was answered, and a printable cause.
};

/// A far side's 4xx, 5xx or 6xx.
struct RecentRejection {
  WallTime time;
  Direction direction{};
  std::string partner;
  std::string method;
  int status = 0;
  std::string warning;  ///< Printable.
  std::string next_hop;
  std::vector<std::string> ids;  ///< Of the request, so that they can be kept out of the Warning.
};

/// Only the SIP thread changes it.
class LiveState {
 public:
  /// By peer and address.
  using Hops = std::map<std::pair<std::string, std::string>, HopHealth>;

  struct View {
    std::shared_ptr<const Configured> configured;
    Hops hops;
    std::deque<RecentRefusal> refusals;      ///< The latest first.
    std::deque<RecentRejection> rejections;  ///< Likewise.
  };

  /// For any thread.
  View view() const;

  /// Partners and hops that stay keep their counters and their health.
  void configure(std::shared_ptr<const config::Settings> settings, std::vector<Certificate> certificates);
  /// Returns whether the state is new.
  bool set_hop(const HopEvent& hop);
  void add_refusal(RecentRefusal refusal);
  void add_rejection(RecentRejection rejection);
  void note_certificate(PeerId partner, Direction direction, std::chrono::sys_seconds expires);

  /// A transaction may outlive a reload, so `partner` may come from older settings.
  PartnerCounters& counters_of(const routing::Partner* partner) {
    if (partner == nullptr) return unidentified;
    const std::vector<routing::Partner>& partners = shown_.configured->settings->topology.partners();
    const bool current = partner->index < partners.size() && &partners[partner->index] == partner;
    return current ? *shown_.configured->counters[partner->index] : counters_of(partner->id);
  }
  PartnerCounters& counters_of(PeerId partner);
  /// For any thread. They last as long as the process, since a call may outlast its partner's settings.
  MediaCounters& media_of(PeerId partner) const;

  const WallTime started = std::chrono::system_clock::now();
  std::atomic<Phase> phase = Phase::starting;
  std::atomic<bool> last_reload_successful = true;
  store::Tables* tables = nullptr;  ///< Set before any other thread starts.
  std::atomic<bool> file_is_up = false;
  std::atomic<bool> redis_is_up = false;
  PartnerCounters unidentified;
  Histogram<processing_bounds> processing;
  Counter transactions;
  Counter connections;
  Counter udp_dropped;
  Counter migrations_untracked;
  By<Side, Counter> media_ports_free;
  Counter log_dropped;
  Counter audit_dropped;
  Counter hep_dropped;

 private:
  Hops hops_of(const config::Settings& settings) const;

  mutable std::mutex mutex_;  ///< The SIP thread holds it to change `shown_`, and the others to copy it.
  View shown_;
  mutable std::map<PeerId, MediaCounters> media_;
};

}  // namespace mcxgw::telemetry
