#include "gateway/transaction/layer.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "gateway/sip/echo.hpp"

namespace mcxgw::transaction {
namespace {

constexpr std::string_view magic_cookie = "z9hG4bK";  // RFC 3261 8.1.1.7

/// A CANCEL shares its INVITE's branch on the wire (RFC 3261 9.1). Here the lowest bit tells them apart.
constexpr Branch cancel_bit = 1;

}  // namespace

Layer::Layer(sip::Wire& wire, Clock& clock) : context_{wire, clock, Timer{clock, [this] { sweep(); }}} {}

ServerKey Layer::key_of(const sip::Message& request, PeerId sender) const {
  return key_of(request, sender, request.method() == "ACK" ? "INVITE" : request.method());
}

ServerKey Layer::key_cancelled_by(const sip::Message& cancel, PeerId sender) const {
  return key_of(cancel, sender, "INVITE");
}

/// RFC 3261 17.2.3, with the fields of RFC 2543 always added, since not every sender's branches are unique.
ServerKey Layer::key_of(const sip::Message& request, PeerId sender, std::string_view method) const {
  const sip::Identifiers& ids = request.ids();
  const auto numbers = std::bit_cast<std::array<char, 16>>(
      std::array<uint64_t, 2>{sender, uint64_t{ids.via.port} << 32 | ids.cseq.number});
  fmt::memory_buffer text;
  text.append(numbers);
  for (const std::string_view field :
       {method, ids.call_id, ids.from_tag, std::string_view{ids.via.host}, std::string_view{ids.via.branch}}) {
    text.append(field);
    text.push_back('\n');
  }
  const auto [low, high] = hash_({text.data(), text.size()});
  return {low, high};
}

bool Layer::absorb(const ServerKey& key, const sip::Message& request, const sip::Flow& reply) {
  if (const auto open = servers_.find(key); open != servers_.end()) {
    if (request.method() == "ACK") return open->second->on_ack();
    open->second->on_retransmission(reply);
    return true;
  }
  const auto response = context_.completed.response_to(key);
  if (response && !response->empty()) context_.wire.send(reply, sip::Echo{request, reply.remote}.restored(*response));
  return response.has_value();
}

void Layer::serve(const ServerKey& key, const sip::Message& request, const sip::Flow& reply, std::shared_ptr<User> user,
                  Account* account) {
  servers_.try_emplace(
      key, std::make_unique<ServerTransaction>(context_, key, request.method() == "INVITE", reply, std::move(user),
                                               account != nullptr ? *account : ledger_.own_account()));
}

void Layer::respond(const ServerKey& key, int status, std::string bytes) {
  if (const auto open = servers_.find(key); open != servers_.end()) open->second->respond(status, std::move(bytes));
}

void Layer::pass_cancel(const ServerKey& invite, const sip::Message& cancel) {
  const auto open = servers_.find(invite);
  if (User* user = open != servers_.end() ? open->second->owing_user() : nullptr) user->on_cancel(cancel);
}

void Layer::shut_down() {
  for (const auto& [key, open] : servers_) {
    if (User* user = open->owing_user()) user->on_shutdown();
  }
}

Branch Layer::new_branch() {
  const auto number = std::bit_cast<std::array<char, 8>>(++branches_made_);
  return hash_({number.data(), number.size()}).front() & ~cancel_bit;
}

std::string Layer::via_line(Branch branch, Transport transport, std::string_view sent_by) {
  constexpr auto protocols = spelled("UDP", "TCP", "TLS");
  return fmt::format(FMT_COMPILE("Via: SIP/2.0/{} {};branch={}{:016x}\r\n"), protocols[index_of(transport)], sent_by,
                     magic_cookie, branch);
}

void Layer::send(Branch branch, std::string_view method, std::string bytes, const sip::Flow& flow,
                 std::shared_ptr<User> user, Account* account) {
  clients_.try_emplace(
      branch, std::make_unique<ClientTransaction>(context_, branch, method, std::move(bytes), flow, std::move(user),
                                                  account != nullptr ? *account : ledger_.own_account()));
  if (flow.reliable()) clients_by_connection_.emplace(flow.connection, branch);
}

void Layer::cancel(Branch branch, std::string_view extra) {
  const auto invite = clients_.find(branch);
  if (invite == clients_.end()) return;
  invite->second->want_cancel(extra);
  send_cancel_if_due(branch, *invite->second);
}

void Layer::send_cancel_if_due(Branch branch, ClientTransaction& invite) {
  auto cancel = invite.take_cancel();
  if (!cancel) return;
  sip::Flow flow = invite.flow();
  if (flow.reliable()) flow.connection = context_.wire.connect(flow);
  send(branch | cancel_bit, "CANCEL", std::move(*cancel), flow, nullptr, &invite.account());
}

void Layer::abandon(Branch branch) {
  if (const auto open = clients_.find(branch); open != clients_.end()) open->second->terminate();
}

bool Layer::deliver(sip::Message& response, const sip::Flow& from) {
  const std::string_view text = response.ids().via.branch;
  if (!starts_with_ignoring_case(text, magic_cookie)) return false;
  const Branch branch = parse_number<Branch>(text.substr(magic_cookie.size()), 16).value_or(0) |
                        (response.ids().cseq.method == "CANCEL" ? cancel_bit : 0);
  const auto open = clients_.find(branch);
  if (open == clients_.end() || !open->second->expects(response, from)) return false;
  ClientTransaction& client = *open->second;
  client.on_response(response);
  send_cancel_if_due(branch, client);
  return true;
}

std::vector<Branch> Layer::carried_by(sip::ConnectionId connection) const {
  std::vector<Branch> carried;
  for (auto each = clients_by_connection_.lower_bound({connection, 0});
       each != clients_by_connection_.end() && each->first == connection; ++each) {
    carried.push_back(each->second);
  }
  return carried;
}

void Layer::send_again(sip::ConnectionId broken) {
  std::vector<Branch> carried = carried_by(broken);
  // In their first order, which a dialog's requests must keep (RFC 3261 12.2.2).
  std::ranges::sort(carried, {}, [this](Branch branch) { return clients_.at(branch)->number(); });
  for (const Branch branch : carried) {
    ClientTransaction& client = *clients_.at(branch);
    if (!client.send_again()) continue;
    clients_by_connection_.erase({broken, branch});
    clients_by_connection_.emplace(client.flow().connection, branch);
  }
}

void Layer::queue_full(Branch branch, std::string_view key) {
  if (const auto open = clients_.find(branch); open != clients_.end()) open->second->on_queue_full(key);
}

void Layer::connection_lost(sip::ConnectionId connection, std::string_view cause) {
  for (const Branch branch : carried_by(connection)) clients_.at(branch)->on_connection_lost(cause);
}

void Layer::undelivered(const sip::Undelivered& undelivered) {
  const std::string_view quoted = undelivered.quoted;
  const size_t cookie = quoted.find(magic_cookie, quoted.find("\r\nVia: "));
  if (cookie == std::string_view::npos) return;
  const auto branch = parse_number<Branch>(quoted.substr(cookie + magic_cookie.size(), 2 * sizeof(Branch)), 16);
  const auto open = branch ? clients_.find(*branch) : clients_.end();
  if (open == clients_.end()) return;
  const sip::Flow& flow = open->second->flow();
  if (flow.side != undelivered.side || flow.remote != undelivered.remote) return;
  open->second->on_undelivered(undelivered.cause, true);
}

void Layer::suspect(const Causes& causes) {
  std::vector<std::pair<Branch, std::string_view>> suspected;
  for (const auto& [branch, client] : clients_) {
    const auto cause = causes.find({client->flow().side, client->flow().remote});
    if (cause != causes.end()) suspected.emplace_back(branch, cause->second);
  }
  for (const auto& [branch, cause] : suspected) clients_.at(branch)->on_undelivered(cause, false);
}

void Layer::sweep() {
  for (const ServerKey& key : context_.ended_servers) servers_.erase(key);
  for (const Branch branch : context_.ended_clients) {
    clients_by_connection_.erase({clients_.at(branch)->flow().connection, branch});
    clients_.erase(branch);
  }
  context_.ended_servers.clear();
  context_.ended_clients.clear();
}

}  // namespace mcxgw::transaction
