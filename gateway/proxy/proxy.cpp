#include "gateway/proxy/proxy.hpp"

#include <fmt/format.h>

#include "gateway/proxy/admission/validation.hpp"
#include "gateway/proxy/request_handling.hpp"
#include "gateway/proxy/way_back.hpp"

namespace mcxgw::proxy {
namespace {

template <typename Value>
void prefetch(const Value& value) {
  constexpr size_t cache_line = 64;
  for (size_t at = 0; at < sizeof value; at += cache_line)
    __builtin_prefetch(reinterpret_cast<const char*>(&value) + at);
}

}  // namespace

struct Proxy::State {
  Stack stack;
  std::shared_ptr<const Snapshot> snapshot;
};

Proxy::Proxy(std::shared_ptr<const config::Settings> settings, sip::Wire& wire, telemetry::Observer& observer,
             store::Tables& tables, media::Sessions& sessions, Time now)
    : state_{new State{{wire, observer, tables, sessions, transaction::Clock{now}}}} {
  reload(std::move(settings));
}

Proxy::~Proxy() = default;

void Proxy::on_message(const sip::Arrival& arrival, Time now) {
  Stack& stack = state_->stack;
  const config::Settings& settings = state_->snapshot->settings;
  stack.clock.advance(now);
  sip::Flow source = arrival.flow;
  source.peer = identify(settings, source);

  const bool is_response = arrival.bytes.starts_with("SIP/2.0 ");
  const bool is_late = source.peer != no_peer && !is_response &&
                       stack.shedder.is_late(source.peer, arrival.waited, settings.timers.overload, now);
  if (is_late && !stack.is_draining && arrival.framing == sip::Arrival::Framing::whole &&
      stack.early_shedder.shed(*state_->snapshot, arrival, source, now)) {
    return;
  }

  // A stranger's bytes are not even parsed, unless they may be the answer of a hop that was asked.
  if (source.peer != no_peer || is_response) {
    const routing::Partner* sender = settings.topology.partner(source.peer);
    if (sender != nullptr) {  // Among many partners its settings have left the cache. They load during the parse.
      prefetch(*sender);
      prefetch(settings.link(*sender));
    }
    auto message = sip::Message::parse(arrival.bytes, settings.limits.headers);
    if (message.is_request()) {
      return handle_request(
          stack, {state_->snapshot, message, arrival, source, sender, stack.layer.key_of(message, source.peer),
                  sip::reply_flow(message, source), is_late});
    }
    const Objection fault = check_form(settings, arrival, message);
    if (!fault && stack.layer.deliver(message, source)) return;
    if (fault && source.peer != no_peer) {
      stack.observer.warn("response_dropped", fmt::format("from {}: {}", source.remote.text(), fault->cause), now);
    }
  }
  if (source.peer != no_peer) return;
  stack.observer.refused({.direction = direction_from(source.side), .source = source.remote}, unknown_source(source), 0,
                         now);
}

void Proxy::on_connection_lost(sip::ConnectionId connection, std::string_view cause, Time now) {
  state_->stack.clock.advance(now);
  state_->stack.layer.connection_lost(connection, cause);
  state_->stack.acks.connection_lost(connection);
}

void Proxy::on_undelivered(const sip::Undelivered& undelivered, Time now) {
  state_->stack.clock.advance(now);
  state_->stack.send_failures.report(undelivered);
}

void Proxy::on_connection_broken(sip::ConnectionId connection, std::string_view cause, Time now) {
  state_->stack.clock.advance(now);
  state_->stack.layer.send_again(connection);
  on_connection_lost(connection, cause, now);
}

void Proxy::on_queue_full(sip::Ticket ticket, std::string_view key, Time now) {
  state_->stack.clock.advance(now);
  state_->stack.layer.queue_full(ticket, key);
}

std::optional<sip::WayBack> Proxy::way_back(const sip::Flow& reply, std::string_view response) {
  return find_way_back(state_->snapshot->settings, state_->stack.next_hops, reply, response);
}

void Proxy::on_resolved(std::string_view hop, std::span<const sip::ResolvedAddress> addresses, Time now) {
  state_->stack.clock.advance(now);
  state_->stack.next_hops.resolve(hop, addresses);
}

std::optional<Time> Proxy::advance(Time now) {
  state_->stack.clock.advance(now);
  return state_->stack.clock.next_deadline();
}

void Proxy::reload(std::shared_ptr<const config::Settings> settings) {
  state_->stack.sessions.configure(settings);
  state_->snapshot = std::make_shared<const Snapshot>(std::move(settings));
  state_->stack.layer.ledger().set_byte_limit(state_->snapshot->settings.limits.transaction_bytes);
  state_->stack.early_shedder.forget_configuration();
  state_->stack.next_hops.configure(state_->snapshot);
}

void Proxy::drain() { state_->stack.is_draining = true; }

void Proxy::refuse_calls() { state_->stack.refuses_calls = true; }

void Proxy::abandon() { state_->stack.layer.shut_down(); }

size_t Proxy::pending() const { return state_->stack.pending; }

size_t Proxy::transactions() const { return state_->stack.layer.ledger().total().transactions; }

}  // namespace mcxgw::proxy
