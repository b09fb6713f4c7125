#include "gateway/telemetry/live_state.hpp"

#include "gateway/telemetry/logging/fields.hpp"

namespace mcxgw::telemetry {
namespace {

template <typename Event>
void keep_among_latest(std::deque<Event>& latest, Event event) {
  constexpr size_t kept = 50;
  latest.push_front(std::move(event));
  if (latest.size() > kept) latest.pop_back();
}

}  // namespace

std::string_view release() { return MCXGW_RELEASE; }

LiveState::View LiveState::view() const {
  const std::lock_guard lock{mutex_};
  return shown_;
}

void LiveState::configure(std::shared_ptr<const config::Settings> settings, std::vector<Certificate> certificates) {
  Configured configured{std::move(settings), {}, std::move(certificates), std::chrono::system_clock::now()};
  for (const routing::Partner& partner : configured.settings->topology.partners()) {
    const routing::Partner* before =
        shown_.configured ? shown_.configured->settings->topology.partner(partner.id) : nullptr;
    configured.counters.push_back(before != nullptr ? shown_.configured->counters[before->index]
                                                    : std::make_shared<PartnerCounters>());
  }
  Hops hops = hops_of(*configured.settings);
  auto replacement = std::make_shared<const Configured>(std::move(configured));
  const std::lock_guard lock{mutex_};
  shown_.configured.swap(replacement);
  shown_.hops.swap(hops);
}

LiveState::Hops LiveState::hops_of(const config::Settings& settings) const {
  const HopHealth untried{.since = std::chrono::system_clock::now()};
  Hops hops;
  const auto add = [&](const std::string& peer, const std::vector<config::NextHop>& next_hops) {
    for (const config::NextHop& hop : next_hops) {
      const auto known = shown_.hops.find({peer, hop.text});
      hops[{peer, hop.text}] = known == shown_.hops.end() ? untried : known->second;
    }
  };
  for (const routing::Server& server : settings.topology.servers()) add(server.psi, settings.link(server).next_hops);
  for (const routing::Partner& partner : settings.topology.partners()) {
    // A disabled partner gets no traffic, so its hops have no health.
    if (partner.enabled) add(partner.name, settings.link(partner).next_hops);
  }
  return hops;
}

bool LiveState::set_hop(const HopEvent& hop) {
  const auto known = shown_.hops.find({std::string{hop.peer}, std::string{hop.address}});
  if (known == shown_.hops.end() || known->second.state == hop.state) return false;
  const std::lock_guard lock{mutex_};
  known->second = {hop.state, std::chrono::system_clock::now(), fit_to_show(hop.cause)};
  return true;
}

void LiveState::add_refusal(RecentRefusal refusal) {
  const std::lock_guard lock{mutex_};
  keep_among_latest(shown_.refusals, std::move(refusal));
}

void LiveState::add_rejection(RecentRejection rejection) {
  const std::lock_guard lock{mutex_};
  keep_among_latest(shown_.rejections, std::move(rejection));
}

void LiveState::note_certificate(PeerId partner, Direction direction, std::chrono::sys_seconds expires) {
  By<Direction, Counter>& expiries = counters_of(partner).certificate_expiry;
  // The partner has a valid certificate, and may never again connect in the direction in which it showed an older one.
  const auto now = static_cast<uint64_t>(std::chrono::system_clock::to_time_t(std::chrono::system_clock::now()));
  for (Counter& expiry : expiries.values) {
    if (expiry.value() < now) expiry.set(0);
  }
  expiries[direction].set(static_cast<uint64_t>(expires.time_since_epoch().count()));
}

MediaCounters& LiveState::media_of(PeerId partner) const {
  const std::lock_guard lock{mutex_};
  return media_[partner];
}

PartnerCounters& LiveState::counters_of(PeerId partner) {
  const routing::Partner* current = shown_.configured->settings->topology.partner(partner);
  return current != nullptr ? *shown_.configured->counters[current->index] : unidentified;
}

}  // namespace mcxgw::telemetry
