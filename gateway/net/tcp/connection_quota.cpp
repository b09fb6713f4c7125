#include "gateway/net/tcp/connection_quota.hpp"

#include <utility>

namespace mcxgw::net {

void ConnectionQuota::enter(sip::ConnectionId connection, const IpAddress& source, Standing standing) {
  const auto held = sources_.try_emplace(source).first;
  ++held->second;
  unproven_.emplace(connection, Seat{held, standing});
}

void ConnectionQuota::prove(sip::ConnectionId connection, PeerId partner) {
  Seat& seat = proven_.insert(unproven_.extract(connection)).position->second;
  seat.standing = Standing::proven;
  seat.partner = partner;
  if (partner != no_peer) ++partners_[partner];

  constexpr size_t sources_remembered = 16'384;
  if (proven_sources_.size() == sources_remembered) proven_sources_.clear();
  proven_sources_.insert(seat.source->first);
}

void ConnectionQuota::dismiss(sip::ConnectionId connection) {
  unproven_.insert(proven_.extract(connection));
  Seat& seat = unproven_.at(connection);
  seat.standing = Standing::leaving;
  release_partner(seat);
}

void ConnectionQuota::forget(sip::ConnectionId connection) {
  dismiss(connection);
  const Sources::iterator source = unproven_.extract(connection).mapped().source;
  if (--source->second == 0) sources_.erase(source);
}

void ConnectionQuota::release_partner(Seat& seat) {
  const auto held = partners_.find(std::exchange(seat.partner, no_peer));
  if (held != partners_.end() && --held->second == 0) partners_.erase(held);
}

size_t ConnectionQuota::held_by(const IpAddress& source) const {
  const auto held = sources_.find(source);
  return held == sources_.end() ? 0 : held->second;
}

size_t ConnectionQuota::held_by(PeerId partner) const {
  const auto held = partners_.find(partner);
  return held == partners_.end() ? 0 : held->second;
}

bool ConnectionQuota::is_stranger(sip::ConnectionId connection) const {
  const auto seat = unproven_.find(connection);
  return seat != unproven_.end() && seat->second.standing == Standing::stranger;
}

sip::ConnectionId ConnectionQuota::weakest(Standing newcomer, const std::optional<IpAddress>& only_from) const {
  sip::ConnectionId found = 0;
  const Seat* lowest = nullptr;
  for (const auto& [connection, seat] : unproven_) {
    if (only_from ? seat.source->first != *only_from : seat.standing > newcomer) continue;
    if (lowest == nullptr || seat.standing < lowest->standing ||
        (seat.standing == lowest->standing && seat.source->second > lowest->source->second)) {
      found = connection;
      lowest = &seat;
    }
  }
  return found;
}

}  // namespace mcxgw::net
