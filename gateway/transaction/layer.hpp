// The transaction layer (RFC 3261 17): finds the transaction to which a message belongs.
#pragma once

#include <tsl/robin_map.h>

#include <map>
#include <memory>
#include <set>
#include <string>

#include "gateway/sip/wire.hpp"
#include "gateway/transaction/client.hpp"
#include "gateway/transaction/server.hpp"
#include "routing/text/secret_hash.hpp"

namespace mcxgw::transaction {

class Layer {
 public:
  Layer(sip::Wire& wire, Clock& clock);

  /// An ACK has the key of its INVITE.
  ServerKey key_of(const sip::Message& request, PeerId sender) const;
  /// The key of the INVITE that a CANCEL names.
  ServerKey key_cancelled_by(const sip::Message& cancel, PeerId sender) const;
  /// True if the request is a retransmission or acknowledges a failure, and so has been dealt with.
  bool absorb(const ServerKey& key, const sip::Message& request, const sip::Flow& reply);
  /// Opens a server transaction, whose user must give it a final response. The user may be null.
  /// Without an account, here and in `send`, the gateway's own is charged.
  void serve(const ServerKey& key, const sip::Message& request, const sip::Flow& reply, std::shared_ptr<User> user,
             Account* account = nullptr);
  /// `bytes` are as sip::Echo writes an answer.
  void respond(const ServerKey& key, int status, std::string bytes);
  bool serves(const ServerKey& key) const { return servers_.contains(key); }
  /// Tells the user of that INVITE, if it has not answered yet.
  void pass_cancel(const ServerKey& invite, const sip::Message& cancel);
  /// Tells each user that has not answered yet that it is now or never.
  void shut_down();

  Branch new_branch();
  /// The header line that must stand first in the request of that branch.
  static std::string via_line(Branch branch, Transport transport, std::string_view sent_by);
  /// Opens a client transaction. For a stream, `flow` has its connection.
  void send(Branch branch, std::string_view method, std::string bytes, const sip::Flow& flow,
            std::shared_ptr<User> user, Account* account = nullptr);
  /// Cancels an INVITE as soon as it has a provisional response (RFC 3261 9.1). `extra` is header lines.
  void cancel(Branch branch, std::string_view extra = {});
  /// Ends a client transaction whose answer is no longer wanted, without telling its user.
  void abandon(Branch branch);
  /// False if no transaction asked that peer for this response. `from.peer` says who the sender is known to be.
  bool deliver(sip::Message& response, const sip::Flow& from);
  /// Moves the requests that a broken connection may have lost to a new one.
  void send_again(sip::ConnectionId broken);
  void queue_full(Branch branch, std::string_view key);
  void connection_lost(sip::ConnectionId connection, std::string_view cause);
  /// Tells the client transaction whose request is quoted, if there is one.
  void undelivered(const sip::Undelivered& undelivered);
  using Causes = std::map<std::pair<Side, Endpoint>, std::string>;
  /// Tells each client transaction that sends datagrams to one of these. It searches them all.
  void suspect(const Causes& causes);

  /// Server and client transactions, finished ones that are still held included.
  size_t size() const { return ledger_.total().transactions + clients_.size(); }
  Ledger& ledger() { return ledger_; }
  const Ledger& ledger() const { return ledger_; }

 private:
  ServerKey key_of(const sip::Message& request, PeerId sender, std::string_view method) const;
  std::vector<Branch> carried_by(sip::ConnectionId connection) const;
  void send_cancel_if_due(Branch branch, ClientTransaction& invite);
  void sweep();

  SecretHash hash_;
  uint64_t branches_made_ = 0;
  Ledger ledger_;
  Context context_;
  tsl::robin_map<ServerKey, std::unique_ptr<ServerTransaction>, ServerKeyHash> servers_;
  tsl::robin_map<Branch, std::unique_ptr<ClientTransaction>, BranchHash> clients_;
  std::set<std::pair<sip::ConnectionId, Branch>> clients_by_connection_;
};

}  // namespace mcxgw::transaction
