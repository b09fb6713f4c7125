#include "gateway/net/tcp/connection_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "gateway/tls/trust.hpp"

namespace mcxgw::net {
namespace {

using Standing = ConnectionQuota::Standing;

constexpr std::string_view total_key = "limits.connections";
constexpr std::string_view per_source_key = "limits.connections_per_source";

tls::Fault limit_fault(std::string cause, std::string_view key) {
  return {std::move(cause), tls::Fault::Whose::ours, {}, std::string{key}};
}

}  // namespace

ConnectionTable::ConnectionTable(SocketContext& context) : context_{context}, descriptors_{raise_descriptor_limit()} {}

ConnectionTable::Destination ConnectionTable::destination_of(const sip::Flow& flow) {
  return {flow.side, flow.transport, flow.remote, flow.peer, flow.listener};
}

Connection& ConnectionTable::add(sip::Flow flow) {
  flow.connection = ++last_id_;
  // What the first message brought with it does not hold for the connection.
  flow.partner = no_peer;
  flow.is_emergency = false;
  ++live_;
  Owner& owner = *this;
  Connection& connection =
      *connections_.emplace(last_id_, std::make_unique<Connection>(context_, owner, flow)).first->second;
  holdings_.enter(connection, Holder::of(flow));
  return connection;
}

void ConnectionTable::accept(Socket socket, sip::Flow flow) {
  if (is_parting_) return;
  if (const auto fault = context_.trust->screen(flow))
    return report_refusal(flow, no_peer, Reason::unknown_source, *fault);
  const Standing standing = standing_of(flow);
  if (const auto fault = make_room(flow.remote.address, standing)) {
    return report_refusal(flow, no_peer, Reason::overloaded, *fault);
  }
  Connection& connection = add(flow);
  quota_.enter(connection.flow().connection, flow.remote.address, standing);
  connection.accept(std::move(socket));
}

Standing ConnectionTable::standing_of(const sip::Flow& flow) const {
  if (flow.transport != Transport::tls) return Standing::proven;
  return quota_.has_proved_itself(flow.remote.address) || context_.trust->expects(flow) ? Standing::expected
                                                                                        : Standing::stranger;
}

/// A newcomer takes the place of an unfinished handshake, so that whoever leaves them unfinished keeps nobody out.
std::optional<tls::Fault> ConnectionTable::make_room(const IpAddress& source, Standing standing) {
  const size_t per_source = context_.settings->limits.connections_per_source;
  if (quota_.held_by(source) >= per_source && !evict(quota_.weakest(standing, source), per_source_key)) {
    return limit_fault(fmt::format("{} already has {} connections", source.text(), per_source), per_source_key);
  }
  const size_t most_unproven = std::max<size_t>(capacity() / 4, 64);
  const bool full =
      connections_.size() >= capacity() || (standing != Standing::proven && quota_.unproven() >= most_unproven);
  if (full && !evict(quota_.weakest(standing), total_key)) {
    const bool short_of_files = capacity() < context_.settings->limits.connections;
    return limit_fault(fmt::format("no room beside {} connections{}", connections_.size(),
                                   short_of_files ? "; raise the limit of open files (LimitNOFILE)" : ""),
                       total_key);
  }
  return std::nullopt;
}

/// Incoming connections leave descriptors for outgoing ones, DNS, the admin ports and a reload's files.
size_t ConnectionTable::capacity() const {
  return std::min(context_.settings->limits.connections,
                  descriptors_ - std::clamp<size_t>(32, descriptors_ / 4, descriptors_ / 2));
}

bool ConnectionTable::evict(sip::ConnectionId connection, std::string_view key) {
  if (connection == 0) return false;
  connections_.at(connection)->abort(limit_fault("its unfinished handshake made way for a newer connection", key));
  return true;
}

bool ConnectionTable::free_a_descriptor() { return evict(quota_.weakest(Standing::stranger), total_key); }

/// Those that peers opened never stand in its way.
sip::ConnectionId ConnectionTable::connect(sip::Flow flow) {
  if (const auto open = outgoing_.find(destination_of(flow)); open != outgoing_.end()) return open->second;
  if (is_parting_) return ++last_id_;
  if (outgoing_.size() >= context_.settings->limits.connections) {
    losses_.push_back({++last_id_, fmt::format("{} outgoing connections are open ({})", outgoing_.size(), total_key)});
    return last_id_;
  }
  if (connections_.size() >= capacity()) free_a_descriptor();
  Connection& connection = add(flow);
  outgoing_.emplace(destination_of(flow), last_id_);
  connection.dial();
  return connection.flow().connection;
}

void ConnectionTable::send(const sip::Flow& flow, std::string_view bytes, sip::Ticket ticket) {
  if (const auto found = connections_.find(flow.connection); found != connections_.end()) {
    found->second->send(flow, bytes, ticket);
  } else if (is_worth_rerouting(bytes)) {
    undelivered_.push_back({flow, std::string{bytes}});
  }
}

bool ConnectionTable::had_backlog(sip::ConnectionId connection, Time since) const {
  const auto found = connections_.find(connection);
  return found != connections_.end() && found->second->had_backlog(since);
}

/// RFC 3261 18.2.2. A hop that is surely the sender comes first, since several may share the address of a connection.
void ConnectionTable::reroute(Unsent response) {
  const bool was_rerouted = std::exchange(response.flow.is_rerouted, true);
  const auto hop = was_rerouted ? std::nullopt : context_.receiver->way_back(response.flow, response.bytes);
  Connection* senders_own = holdings_.connection_from(response.flow);
  if (hop && (hop->is_sender || senders_own == nullptr)) {
    const auto ours = connections_.find(connect(hop->flow));
    if (ours != connections_.end()) return ours->second->send(response.flow, response.bytes);
    return undelivered_.push_back(std::move(response));
  }
  if (senders_own == nullptr) return holdings_.keep(std::move(response));
  response.flow.connection = senders_own->flow().connection;  // If this fails too, only a newer one is tried.
  senders_own->send(response.flow, response.bytes);
}

void ConnectionTable::on_shed(const Unsent& message, std::string_view key) {
  if (message.ticket != 0) return refused_.push_back({message.ticket, key});
  const telemetry::RequestEvent event{.direction = direction_from(message.flow.side),
                                      .partner = context_.settings->topology.partner(message.flow.partner),
                                      .source = message.flow.remote};
  context_.observer.refused(
      event,
      {Reason::overloaded, "a response or ACK was dropped, since too much waits to be written", std::string{key}}, 0,
      Loop::now());
}

/// The stalled one stays in use until another is open. So a path that only loses packets costs no request.
void ConnectionTable::on_stalled(Connection& connection) {
  const Destination destination = destination_of(connection.flow());
  if (!connection.outgoing() || connection.state() != Connection::State::open || successors_.contains(destination)) {
    return;
  }
  Connection& successor = add(connection.flow());
  successors_.emplace(destination, last_id_);
  successor.dial();
}

void ConnectionTable::replace_stalled(Connection& successor) {
  const Destination destination = destination_of(successor.flow());
  const auto listed = successors_.find(destination);
  if (listed == successors_.end() || listed->second != successor.flow().connection) return;
  Connection& stalled = *connections_.at(outgoing_.at(destination));
  if (!stalled.is_stalled()) return successor.end({"the older connection has recovered"});
  stalled.abort({"nothing that was sent on the connection was acknowledged"});
  context_.observer.warn("connection_replaced",
                         fmt::format("replaced the connection to {}, on which nothing was acknowledged; check whether "
                                     "a firewall on the way forgets connections",
                                     successor.flow().remote.text()),
                         Loop::now());
}

void ConnectionTable::reload(const tls::Trust& before) {
  // A connection that ends removes itself.
  for (auto next = connections_.begin(); next != connections_.end();) (next++)->second->reload(before);
}

/// A step of a handshake costs as much as a hundred messages, and anybody can ask for one.
bool ConnectionTable::may_handshake(const Connection& connection) {
  return !quota_.is_stranger(connection.flow().connection) || strangers_served_++ < 2;
}

void ConnectionTable::on_open(Connection& connection) {
  report_certificate(connection);
  if (connection.outgoing()) return replace_stalled(connection);
  admit(connection);
  if (connection.state() != Connection::State::open) return;
  for (Unsent& response : holdings_.release_for(connection)) undelivered_.push_back(std::move(response));
  holdings_.update(connection, no_peer);
}

void ConnectionTable::report_certificate(const Connection& connection) const {
  const PeerId partner = connection.proven_peer();
  if (connection.flow().side != Side::outside || partner == no_peer || !context_.certificate_listener) return;
  if (const auto expires = connection.tls()->peer_expiry()) {
    context_.certificate_listener(partner, connection.outgoing() ? Direction::exit : Direction::entry, *expires);
  }
}

void ConnectionTable::admit(Connection& connection) {
  const routing::Partner* partner = partner_of(connection.flow(), connection.proven_peer());
  const size_t per_source = context_.settings->limits.connections_per_source;
  if (partner == nullptr || quota_.held_by(partner->id) < per_source) {
    if (partner != nullptr) holdings_.enter(connection, {partner->id, {}});
    return quota_.prove(connection.flow().connection, partner == nullptr ? no_peer : partner->id);
  }
  const std::string cause = fmt::format("{} already has {} connections", partner->name, per_source);
  report_refusal(connection.flow(), partner->id, Reason::overloaded, limit_fault(cause, per_source_key));
  connection.end({cause});
}

void ConnectionTable::on_output(Connection& connection) { with_output_.push_back(&connection); }

void ConnectionTable::on_ended(Connection& connection, Connection::State was, const tls::Fault& fault) {
  const sip::Flow& flow = connection.flow();
  --live_;
  if (connection.outgoing()) {
    // A successor takes the place of the one in use, unless it is itself the one that has ended.
    const Destination destination = destination_of(flow);
    auto successor = successors_.extract(destination);
    if (successor && successor.mapped() == flow.connection) return;
    outgoing_.erase(destination);
    if (successor) outgoing_.insert(std::move(successor));
    if (is_parting_) return;
    losses_.push_back({flow.connection, fault.key.empty() ? fault.cause : fault.cause + " (" + fault.key + ")",
                       connection.is_broken()});
    return;
  }
  quota_.dismiss(flow.connection);
  if (is_parting_) return;
  if (was == Connection::State::handshaking) {
    report_refusal(flow, no_peer, Reason::unknown_source,
                   {.cause = "TLS handshake failed: " + fault.cause, .key = fault.key});
  } else if (!fault.key.empty()) {
    context_.observer.warn(
        "connection_closed",
        fmt::format("closed the connection from {}: {} ({})", flow.remote.text(), fault.cause, fault.key), Loop::now());
  }
}

void ConnectionTable::on_closed(Connection& connection) {
  if (!connection.outgoing()) quota_.forget(connection.flow().connection);
  holdings_.forget(connection);
  closed_.push_back(std::move(connections_.extract(connection.flow().connection).mapped()));
}

const routing::Partner* ConnectionTable::partner_of(const sip::Flow& flow, PeerId proven) const {
  if (flow.side == Side::inside) return nullptr;
  return proven == no_peer ? context_.settings->partner_at(flow.remote.address)
                           : context_.settings->topology.partner(proven);
}

void ConnectionTable::report_refusal(const sip::Flow& flow, PeerId proven, Reason reason,
                                     const tls::Fault& fault) const {
  const telemetry::RequestEvent event{
      .direction = direction_from(flow.side), .partner = partner_of(flow, proven), .source = flow.remote};
  context_.observer.refused(event, {reason, fault.cause, fault.key}, 0, Loop::now());
}

void ConnectionTable::report_losses() {
  for (const Loss& loss : std::exchange(losses_, {})) {
    if (loss.is_broken) {
      context_.receiver->on_connection_broken(loss.connection, loss.cause, context_.now);
    } else {
      context_.receiver->on_connection_lost(loss.connection, loss.cause, context_.now);
    }
  }
  for (const auto& [ticket, key] : std::exchange(refused_, {})) {
    context_.receiver->on_queue_full(ticket, key, context_.now);
  }
  for (Unsent& response : std::exchange(undelivered_, {})) reroute(std::move(response));
}

void ConnectionTable::write_out() {
  while (!with_output_.empty()) {
    Connection* connection = with_output_.back();
    with_output_.pop_back();
    connection->write_out();
  }
  closed_.clear();
  strangers_served_ = 0;
}

bool ConnectionTable::is_quiet() const {
  return !has_losses() && std::ranges::all_of(connections_, [](const auto& entry) {
    return entry.second->unwritten() == 0 && !entry.second->has_unread();
  });
}

void ConnectionTable::part() {
  is_parting_ = true;
  for (auto next = connections_.begin(); next != connections_.end();) (next++)->second->part();
}

bool ConnectionTable::all_delivered() const {
  return std::ranges::all_of(connections_, [](const auto& entry) { return entry.second->is_delivered(); });
}

}  // namespace mcxgw::net
