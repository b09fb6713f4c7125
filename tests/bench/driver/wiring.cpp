#include "tests/bench/driver/wiring.hpp"

#include <sys/epoll.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "tests/bench/loopback.hpp"

namespace bench {

Wiring::Wiring(const std::string& proxy, const std::vector<Party>& senders, const Party& receiver)
    : epoll_{epoll_create1(0)}, receiver_{receiver} {
  watch(STDIN_FILENO);
  if (receiver.tls) {
    listener_ = bound_socket(SOCK_STREAM, receiver.address);
    require(listen(listener_, 16) == 0, "listen on " + receiver.address);
    watch(listener_);
  } else {
    adopt(open_udp(receiver.address, proxy));
  }
  for (const auto& [address, tls] : senders) {
    senders_.push_back(&adopt(tls ? connect_tls(address, proxy, *tls) : open_udp(address, proxy)));
  }
}

void Wiring::send(Link& link, std::string_view message) {
  link.send(message);
  if (std::ranges::find(unflushed_, &link) == unflushed_.end()) unflushed_.push_back(&link);
}

bool Wiring::turn(int timeout_ms, const Link::Reader& reader) {
  std::erase_if(unflushed_, [](Link* link) { return link->flush(); });
  std::array<epoll_event, 64> events;
  const int count = epoll_wait(epoll_, events.data(), events.size(), timeout_ms);
  bool has_input = false;
  for (int i = 0; i < count; ++i) {
    const int descriptor = events[i].data.fd;
    if (descriptor == STDIN_FILENO) {
      has_input = true;
    } else if (descriptor == listener_) {
      adopt(accept_tls(listener_, receiver_.tls.value()));
    } else if (!links_.at(descriptor)->read(reader)) {
      throw std::runtime_error{"the proxy closed a connection"};
    }
  }
  return has_input;
}

Link& Wiring::adopt(std::unique_ptr<Link> link) {
  const int descriptor = link->descriptor();
  watch(descriptor);
  return *(links_[descriptor] = std::move(link));
}

void Wiring::watch(int descriptor) const {
  epoll_event event{.events = EPOLLIN, .data = {.fd = descriptor}};
  require(epoll_ctl(epoll_, EPOLL_CTL_ADD, descriptor, &event) == 0, "watch a descriptor");
}

}  // namespace bench
