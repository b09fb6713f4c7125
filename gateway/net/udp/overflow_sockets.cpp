#include "gateway/net/udp/overflow_sockets.hpp"

#include <cerrno>
#include <vector>

namespace mcxgw::net {

int OverflowSockets::send(const IpAddress& to, const msghdr& datagram) {
  constexpr size_t most_sockets = 64;
  constexpr std::chrono::seconds lifetime{10};
  auto found = sockets_.find(to);
  if (found == sockets_.end()) {
    Socket socket = listener_.sender_to(to, context_.settings->dscp);
    if (!socket) return errno;
    // What a closed socket has sent still leaves, so any may go.
    if (sockets_.size() == most_sockets) sockets_.erase(sockets_.begin());
    found = sockets_.emplace(to, std::make_shared<Entry>(Entry{std::move(socket)})).first;
    if (!expiry_.running()) expiry_.start(lifetime);
  }
  return ::sendmsg(found->second->socket.descriptor(), &datagram, 0) < 0 ? errno : 0;
}

void OverflowSockets::read_new(const std::function<void(const Socket&)>& read) {
  std::vector<std::shared_ptr<Entry>> unread;  // Reading leads to sending, which changes the map.
  for (const auto& [to, entry] : sockets_) {
    if (std::exchange(entry->is_new, false)) unread.push_back(entry);
  }
  for (const auto& entry : unread) read(entry->socket);
}

}  // namespace mcxgw::net
