// The kernel floor: relays datagrams between one sender and one receiver, in batches, without reading them.
#include <array>
#include <cstdio>

#include "tests/bench/loopback.hpp"

namespace {

[[noreturn]] void relay(int descriptor, const sockaddr_in& sender, const sockaddr_in& receiver) {
  constexpr int batch = 64;
  static std::array<std::array<char, 16384>, batch> buffers;
  std::array<sockaddr_in, batch> peers{};
  std::array<iovec, batch> pieces{};
  std::array<mmsghdr, batch> headers{};
  for (int used = batch;;) {
    for (int i = 0; i < used; ++i) {
      pieces[i] = {buffers[i].data(), buffers[i].size()};
      headers[i].msg_hdr = {&peers[i], sizeof peers[i], &pieces[i], 1};
    }
    used = recvmmsg(descriptor, headers.data(), batch, MSG_WAITFORONE, nullptr);
    for (int i = 0; i < used; ++i) {
      pieces[i].iov_len = headers[i].msg_len;
      peers[i] = peers[i].sin_addr.s_addr == sender.sin_addr.s_addr ? receiver : sender;
    }
    if (used > 0) sendmmsg(descriptor, headers.data(), used, 0);
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 4) {
    std::fputs("usage: mcxgw_floor OWN SENDER RECEIVER, each a loopback ADDRESS:PORT\n", stderr);
    return 2;
  }
  const int descriptor = bench::bound_socket(SOCK_DGRAM, argv[1]);
  std::fputs("ready to relay\n", stderr);
  relay(descriptor, bench::loopback(argv[2]), bench::loopback(argv[3]));
}
