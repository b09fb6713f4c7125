#include "gateway/net/tcp/holdings.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace mcxgw::net {
namespace {

constexpr std::string_view holdings_key = "limits.transaction_bytes";
constexpr Duration response_lifetime = std::chrono::seconds{32};  // RFC 3261 timers B and F

bool leads_to_sender(const Connection& connection, const sip::Flow& reply) {
  const sip::Flow& flow = connection.flow();
  return connection.state() == Connection::State::open && !connection.outgoing() && flow.side == reply.side &&
         flow.transport == reply.transport && flow.remote.address == reply.remote.address &&
         flow.connection > reply.connection;
}

}  // namespace

/// A buffer that grows may have twice the size of its message, and there is always room for two.
size_t Holdings::bound() const {
  const config::Limits& limits = context_.settings->limits;
  return std::max({limits.transaction_bytes / 4, 5 * limits.message_bytes, size_t{1} << 20});
}

void Holdings::enter(Connection& connection, const Holder& holder) {
  forget(connection);
  const Accounts::iterator account = accounts_.try_emplace(holder).first;
  account->second.connections.emplace(connection.flow().connection, &connection);
  charges_.emplace(&connection, Charge{account});
  recount(connection);
}

void Holdings::forget(Connection& connection) {
  const auto charge = charges_.extract(&connection);
  if (!charge) return;
  shared_.erase(&connection);
  Account& account = charge.mapped().account->second;
  account.bytes -= charge.mapped().bytes;
  account.connections.erase(connection.flow().connection);
  if (account.connections.empty() && account.kept.empty()) accounts_.erase(charge.mapped().account);
}

void Holdings::recount(Connection& connection) {
  Charge& charge = charges_.at(&connection);
  const size_t bytes = connection.held();
  charge.account->second.bytes += bytes - std::exchange(charge.bytes, bytes);
  if (connection.is_shared() && !connection.waiting().empty()) {
    shared_.insert(&connection);
  } else {
    shared_.erase(&connection);
  }
}

void Holdings::update(Connection& connection, PeerId sender) {
  recount(connection);
  enforce(charges_.at(&connection).account->first);
  if (sender != no_peer && connection.is_shared()) enforce({sender, {}});
}

bool Holdings::is_over(const Holder& holder) const {
  const auto account = accounts_.find(holder);
  size_t bytes = account == accounts_.end() ? 0 : account->second.bytes;
  if (holder.partner != no_peer) {
    for (const Connection* connection : shared_) bytes += connection->waiting().bytes_of(holder.partner);
  }
  return bytes > bound();
}

/// `holder` is a copy, since its account may go with its last connection.
void Holdings::enforce(Holder holder) {
  if (!is_over(holder)) return;
  if (const auto account = accounts_.find(holder); account != accounts_.end()) {
    for (const auto& [id, connection] : account->second.connections) {
      connection->trim();
      recount(*connection);
    }
  }
  while (is_over(holder)) take_from(holder);
}

void Holdings::take_from(const Holder& holder) {
  Connection* worst = nullptr;
  size_t most = 0;
  const auto consider = [&](Connection* connection, size_t bytes) {
    if (bytes <= most) return;
    worst = connection;
    most = bytes;
  };
  if (const auto account = accounts_.find(holder); account != accounts_.end()) {
    if (!account->second.kept.empty()) return drop_oldest_kept(account->second);
    for (const auto& [id, connection] : account->second.connections)
      consider(connection, charges_.at(connection).bytes);
  }
  if (holder.partner != no_peer) {
    for (Connection* connection : shared_) consider(connection, connection->waiting().bytes_of(holder.partner));
  }
  if (worst == nullptr) return;

  if (worst->waiting().bytes_of(holder.partner) > 0) {
    worst->shed(holder.partner, holdings_key);
  } else {
    worst->cut_off({fmt::format("the peer's connections hold more than {} bytes, and this one the most", bound()),
                    tls::Fault::Whose::theirs, "check the peer's load", std::string{holdings_key}});
  }
  if (worst->state() != Connection::State::closed) recount(*worst);
}

Connection* Holdings::connection_from(const sip::Flow& reply) const {
  const auto account = accounts_.find(Holder::of(reply));
  if (account == accounts_.end()) return nullptr;
  const auto& connections = account->second.connections;
  const auto newest = std::find_if(connections.rbegin(), connections.rend(),
                                   [&](const auto& entry) { return leads_to_sender(*entry.second, reply); });
  return newest == connections.rend() ? nullptr : newest->second;
}

void Holdings::keep(Unsent response) {
  const Holder holder = Holder::of(response.flow);
  Account& account = accounts_[holder];
  account.bytes += response.footprint();
  account.kept.push_back({std::move(response), context_.now + response_lifetime});
  if (!expiry_.running()) expiry_.repeat(std::chrono::seconds{1});
  enforce(holder);
}

std::vector<Unsent> Holdings::release_for(const Connection& connection) {
  Account& account = charges_.at(&connection).account->second;
  std::vector<Unsent> released;
  for (Kept& kept : std::exchange(account.kept, {})) {
    if (leads_to_sender(connection, kept.response.flow)) {
      account.bytes -= kept.response.footprint();
      released.push_back(std::move(kept.response));
    } else {
      account.kept.push_back(std::move(kept));
    }
  }
  return released;
}

void Holdings::drop_oldest_kept(Account& account) {
  account.bytes -= account.kept.front().response.footprint();
  account.kept.pop_front();
}

void Holdings::expire() {
  const Time now = Loop::now();
  bool any_left = false;
  for (auto next = accounts_.begin(); next != accounts_.end();) {
    Account& account = next->second;
    while (!account.kept.empty() && account.kept.front().until <= now) drop_oldest_kept(account);
    any_left = any_left || !account.kept.empty();
    next = account.connections.empty() && account.kept.empty() ? accounts_.erase(next) : std::next(next);
  }
  if (!any_left) expiry_.stop();
}

}  // namespace mcxgw::net
