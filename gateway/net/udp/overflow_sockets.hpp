// Where datagrams go while a UDP listener's send buffer is full. The kernel charges a datagram that waits for ARP to
// the socket that sent it, so a dead neighbour can fill a buffer of any size for seconds. Each destination then gets a
// socket of its own, on the listener's address and port, and can fill only that.
#pragma once

#include <functional>
#include <map>

#include "gateway/net/socket.hpp"
#include "gateway/net/socket_context.hpp"

namespace mcxgw::net {

class OverflowSockets {
 public:
  OverflowSockets(SocketContext& context, const Socket& listener) : context_{context}, listener_{listener} {}

  /// 0, or the errno with which it failed.
  int send(const IpAddress& to, const msghdr& datagram);
  /// Between its bind and its connect, a new socket takes what comes for the listener. `read` is to pass that on.
  void read_new(const std::function<void(const Socket&)>& read);

 private:
  struct Entry {
    Socket socket;
    bool is_new = true;
  };

  SocketContext& context_;
  const Socket& listener_;
  std::map<IpAddress, std::shared_ptr<Entry>> sockets_;
  Timer expiry_{context_.loop, [this] { sockets_.clear(); }};
};

}  // namespace mcxgw::net
