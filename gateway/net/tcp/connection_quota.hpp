// Who holds the incoming connections, and which must make way when there is no room.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "gateway/sip/wire.hpp"

namespace mcxgw::net {

class ConnectionQuota {
 public:
  /// From the weakest claim to the strongest.
  enum class Standing : uint8_t {
    leaving,   ///< It is closing.
    stranger,  ///< In a handshake, from an address that says nothing about it.
    expected,  ///< In a handshake, from an address that is configured or has proved itself before.
    proven,    ///< It never makes way.
  };

  void enter(sip::ConnectionId connection, const IpAddress& source, Standing standing);
  /// `partner` is no_peer for the inside.
  void prove(sip::ConnectionId connection, PeerId partner);
  void dismiss(sip::ConnectionId connection);
  void forget(sip::ConnectionId connection);

  size_t held_by(const IpAddress& source) const;
  size_t held_by(PeerId partner) const;
  size_t unproven() const { return unproven_.size(); }
  bool is_stranger(sip::ConnectionId connection) const;
  bool has_proved_itself(const IpAddress& source) const { return proven_sources_.contains(source); }

  /// Of those that stand no higher than `newcomer` and are not proven: the lowest, then one of the source that holds
  /// the most, then the oldest. 0 if there is none.
  sip::ConnectionId weakest(Standing newcomer, const std::optional<IpAddress>& only_from = std::nullopt) const;

 private:
  // Ordered maps, since peers choose the addresses.
  using Sources = std::map<IpAddress, size_t>;
  struct Seat {
    Sources::iterator source;
    Standing standing;
    PeerId partner = no_peer;
  };

  void release_partner(Seat& seat);

  std::map<sip::ConnectionId, Seat> proven_;
  std::map<sip::ConnectionId, Seat> unproven_;
  Sources sources_;
  std::map<PeerId, size_t> partners_;
  std::set<IpAddress> proven_sources_;
};

}  // namespace mcxgw::net
