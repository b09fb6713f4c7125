// A TCP or TLS listener.
#pragma once

#include "gateway/net/loop/hooks.hpp"
#include "gateway/net/socket.hpp"
#include "gateway/net/socket_context.hpp"
#include "gateway/net/tcp/connection_table.hpp"

namespace mcxgw::net {

class Acceptor {
 public:
  /// `flow` names the listener. The socket must outlive the acceptor.
  Acceptor(SocketContext& context, const Socket& socket, const sip::Flow& flow, ConnectionTable& table);

  void start() { watch_.want({.read = true}); }

 private:
  void accept_waiting();
  void pause(int error);

  SocketContext& context_;
  const Socket& socket_;
  sip::Flow flow_;
  ConnectionTable& table_;
  Watch watch_;
  Timer resume_;
};

}  // namespace mcxgw::net
