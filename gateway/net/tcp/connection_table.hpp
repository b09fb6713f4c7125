// All the connections of a network: finds them, keeps them within the limits, and reports how they end.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "gateway/net/socket_context.hpp"
#include "gateway/net/tcp/connection.hpp"
#include "gateway/net/tcp/connection_quota.hpp"
#include "gateway/net/tcp/holdings.hpp"

namespace mcxgw::net {

class ConnectionTable final : private Connection::Owner {
 public:
  explicit ConnectionTable(SocketContext& context);

  void accept(Socket socket, sip::Flow flow);
  sip::ConnectionId connect(sip::Flow flow);
  void send(const sip::Flow& flow, std::string_view bytes, sip::Ticket ticket = 0);
  bool had_backlog(sip::ConnectionId connection, Time since) const;
  void reload(const tls::Trust& before);
  /// Closes a connection that has proved nothing; false if there is none.
  bool free_a_descriptor();

  /// Tells the core of the connections and requests that are gone, and finds responses another way.
  void report_losses();
  bool has_losses() const { return !losses_.empty() || !refused_.empty() || !undelivered_.empty(); }
  void write_out();
  /// Nothing waits to be read or written.
  bool is_quiet() const;

  /// Closes every connection in good order, and makes no more.
  void part();
  bool all_closed() const { return connections_.empty(); }
  bool all_delivered() const;

  /// Without those that are closing.
  size_t size() const { return live_; }

 private:
  using Destination = std::tuple<Side, Transport, Endpoint, PeerId, uint16_t>;
  struct Loss {
    sip::ConnectionId connection;
    std::string cause;
    bool is_broken = false;
  };
  struct Refused {
    sip::Ticket ticket;
    std::string_view key;
  };

  bool may_handshake(const Connection& connection) override;
  void on_open(Connection& connection) override;
  void on_output(Connection& connection) override;
  void on_ended(Connection& connection, Connection::State was, const tls::Fault& fault) override;
  void on_closed(Connection& connection) override;
  void on_held(Connection& connection, PeerId sender) override { holdings_.update(connection, sender); }
  void on_shed(const Unsent& message, std::string_view key) override;
  void on_response_lost(Unsent&& response) override { undelivered_.push_back(std::move(response)); }
  void on_stalled(Connection& connection) override;

  void report_certificate(const Connection& connection) const;
  void admit(Connection& connection);
  void replace_stalled(Connection& successor);
  void reroute(Unsent response);

  static Destination destination_of(const sip::Flow& flow);
  Connection& add(sip::Flow flow);
  ConnectionQuota::Standing standing_of(const sip::Flow& flow) const;
  std::optional<tls::Fault> make_room(const IpAddress& source, ConnectionQuota::Standing standing);
  bool evict(sip::ConnectionId connection, std::string_view key);
  size_t capacity() const;
  const routing::Partner* partner_of(const sip::Flow& flow, PeerId proven) const;
  void report_refusal(const sip::Flow& flow, PeerId proven, Reason reason, const tls::Fault& fault) const;

  SocketContext& context_;
  size_t descriptors_;
  sip::ConnectionId last_id_ = 0;
  std::unordered_map<sip::ConnectionId, std::unique_ptr<Connection>> connections_;
  std::map<Destination, sip::ConnectionId> outgoing_;
  std::map<Destination, sip::ConnectionId> successors_;  ///< Being opened, since the one in use has stalled.
  ConnectionQuota quota_;
  Holdings holdings_{context_};
  bool is_parting_ = false;
  size_t live_ = 0;
  size_t strangers_served_ = 0;  ///< In this turn.

  std::vector<Connection*> with_output_;
  std::vector<std::unique_ptr<Connection>> closed_;  ///< Until the turn ends, since their code may be running.
  std::vector<Loss> losses_;
  std::vector<Refused> refused_;
  std::vector<Unsent> undelivered_;
};

}  // namespace mcxgw::net
