// What each peer makes the connections hold in memory, and the bound on it.
#pragma once

#include <deque>
#include <map>
#include <set>
#include <unordered_map>
#include <vector>

#include "gateway/net/tcp/connection.hpp"

namespace mcxgw::net {

/// A partner, or else an address: that of a server, or of a client that has proved nothing yet.
struct Holder {
  PeerId partner = no_peer;
  IpAddress address;

  static Holder of(Side side, PeerId peer, const IpAddress& address) {
    return side == Side::outside && peer != no_peer ? Holder{peer, {}} : Holder{no_peer, address};
  }
  /// Who sent the request that a response on this flow answers.
  static Holder of(const sip::Flow& reply) { return of(reply.side, reply.peer, reply.remote.address); }
  auto operator<=>(const Holder&) const = default;
};

/// A holder is charged for its own connections, for its messages that wait in a server's, and for the responses that
/// wait for it to connect again.
class Holdings {
 public:
  explicit Holdings(SocketContext& context) : context_{context} {}

  /// Replaces the connection's earlier holder.
  void enter(Connection& connection, const Holder& holder);
  void forget(Connection& connection);
  /// Charges what the connection holds now. Whoever is then over the bound loses messages or connections of its own.
  void update(Connection& connection, PeerId sender);

  /// The newest connection that the sender of a request has opened from the same address; null if there is none.
  Connection* connection_from(const sip::Flow& reply) const;
  void keep(Unsent response);
  /// The kept responses that this connection can carry.
  std::vector<Unsent> release_for(const Connection& connection);

 private:
  struct Kept {
    Unsent response;
    Time until;
  };
  struct Account {
    std::map<sip::ConnectionId, Connection*> connections;
    std::deque<Kept> kept;
    size_t bytes = 0;  ///< Without what waits in servers' connections.
  };
  using Accounts = std::map<Holder, Account>;
  struct Charge {
    Accounts::iterator account;
    size_t bytes = 0;
  };

  size_t bound() const;
  bool is_over(const Holder& holder) const;
  void recount(Connection& connection);
  void enforce(Holder holder);
  void take_from(const Holder& holder);
  static void drop_oldest_kept(Account& account);
  void expire();

  SocketContext& context_;
  Accounts accounts_;
  std::unordered_map<const Connection*, Charge> charges_;
  std::set<Connection*> shared_;  ///< Servers' connections in which messages wait.
  Timer expiry_{context_.loop, [this] { expire(); }};
};

}  // namespace mcxgw::net
