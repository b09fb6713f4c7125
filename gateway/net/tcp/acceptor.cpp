#include "gateway/net/tcp/acceptor.hpp"

#include <fmt/core.h>

#include <cerrno>

namespace mcxgw::net {

Acceptor::Acceptor(SocketContext& context, const Socket& socket, const sip::Flow& flow, ConnectionTable& table)
    : context_{context},
      socket_{socket},
      flow_{flow},
      table_{table},
      watch_{context.loop, socket.descriptor(), [this](Watch::Events) { accept_waiting(); }},
      resume_{context.loop, [this] { start(); }} {}

void Acceptor::accept_waiting() {
  constexpr int accepts_a_turn = 16;
  for (int i = 0; i < accepts_a_turn; ++i) {
    sip::Flow flow = flow_;
    Socket accepted = socket_.accept(flow.remote);
    if (!accepted) {
      // The kernel reports a shortage even with nobody waiting, and only for the first is it known that somebody is.
      const int error = errno;
      if (i == 0 && is_shortage(error) && !table_.free_a_descriptor()) pause(error);
      return;
    }
    table_.accept(std::move(accepted), flow);
  }
}

/// The connection stays in the kernel's backlog, and would wake the loop again at once.
void Acceptor::pause(int error) {
  watch_.want({});
  resume_.start(std::chrono::milliseconds{100});
  context_.observer.warn("accept_failed",
                         fmt::format("cannot accept connections on {}: {}; raise the limit of open files (LimitNOFILE)",
                                     socket_.local_endpoint().text(), error_text(error)),
                         Loop::now());
}

}  // namespace mcxgw::net
