#include <thread>

#include "tests/unit/net/rig.hpp"

namespace mcxgw::net::test {
namespace {

TEST_CASE_FIXTURE(Rig, "datagrams come and go in order, however many batches they fill") {
  config::Settings settings = plain_settings();
  std::string address = "127.0.9.9";
  SUBCASE("IPv4") {}
  SUBCASE("IPv6") {
    if (!Socket::listening(Transport::udp, {ip("::1"), 0}, 0)) {
      MESSAGE("skipped: this host has no ::1");
      return;
    }
    address = "::1";
    settings.outside.listen[udp_listener].endpoint.address = ip(address);
  }
  Node node{*this, settings};
  node.react = [&](const sip::Arrival& arrival) { node.network.send(arrival.flow, arrival.bytes); };
  Port peer{Transport::udp, address};
  for (int i = 0; i < 100; ++i) peer.send(node.at(Side::outside, udp_listener), std::to_string(i));
  for (int i = 0; i < 100; ++i) REQUIRE(peer.receive(*this) == std::to_string(i));

  CHECK(peer.remote == node.at(Side::outside, udp_listener));
  CHECK(node.message().flow.remote == peer.endpoint);
  CHECK(node.message().flow.side == Side::outside);
  CHECK(node.timed == 100);
  CHECK(node.captures.empty());
}

TEST_CASE_FIXTURE(Rig, "a keep-alive datagram is ignored, and one past the limit is too large") {
  config::Settings settings = plain_settings();
  settings.limits.message_bytes = 60'000;
  Node node{*this, settings};
  const Port peer{Transport::udp, "127.0.1.2"};
  for (const std::string& bytes : {std::string{}, std::string{"\r\n\r\n"}, std::string(4, '\0'),
                                   std::string(60'000, 'x'), std::string(60'001, 'x')}) {
    peer.send(node.at(Side::inside, udp_listener), bytes);
  }
  CHECK(node.message().framing == sip::Arrival::Framing::whole);
  CHECK(node.message().framing == sip::Arrival::Framing::too_large);
  CHECK(node.messages[0].bytes.size() == 60'000);
}

TEST_CASE_FIXTURE(Rig, "a datagram that cannot be sent, or finds no port, costs the others nothing") {
  Node node{*this, plain_settings()};
  Port peer{Transport::udp, "127.0.1.2"};
  const Endpoint closed = Port{Transport::udp, "127.0.1.3"}.endpoint;
  const auto send = [&](const Endpoint& to, std::string_view bytes) {
    node.network.send({Side::inside, Transport::udp, udp_listener, to}, bytes);
  };
  send(peer.endpoint, "first");
  send(peer.endpoint, std::string(70'000, 'x'));
  send(closed, "lost");
  send({peer.endpoint.address, 0}, "lost");
  send(peer.endpoint, "last");
  CHECK(peer.receive(*this) == "first");
  CHECK(peer.receive(*this) == "last");
  CHECK(holds(node.warnings, "message too long"));
}

TEST_CASE_FIXTURE(Rig, "a message knows how long it stood in the kernel's queue") {
  Node node{*this, plain_settings()};
  const Port peer{Transport::udp, "127.0.1.2"};
  Caller caller{*this, "127.0.1.2", node.at(Side::inside, tcp_listener)};
  // The kernel begins to stamp a moment after it is first asked to.
  run_until([&] {
    peer.send(node.at(Side::inside, udp_listener), "x");
    caller.write(request());
    std::this_thread::sleep_for(milliseconds{50});
    const Duration first = node.message().waited;
    return std::min(first, node.message().waited) >= milliseconds{50};
  });
  CHECK(node.messages.back().waited < std::chrono::seconds{30});
}

TEST_CASE_FIXTURE(Rig, "with hep set, each message is shown as it was on the wire") {
  config::Settings settings = plain_settings();
  settings.hep.emplace();
  Node node{*this, settings};
  const Port peer{Transport::udp, "127.0.1.2"};
  const Endpoint listener = node.at(Side::inside, udp_listener);
  peer.send(listener, "in");
  node.network.send(node.message().flow, "out");
  CHECK(node.captures == std::vector{fmt::format("{} {} in", peer.endpoint.text(), listener.text()),
                                     fmt::format("{} {} out", listener.text(), peer.endpoint.text())});
}

TEST_CASE_FIXTURE(Rig, "datagrams carry the DSCP, and a reload changes it") {
  config::Settings settings = plain_settings();
  Node node{*this, settings};
  const Port peer{Transport::udp, "127.0.1.2"};
  const int on = 1;
  ::setsockopt(peer.socket.descriptor(), IPPROTO_IP, IP_RECVTOS, &on, sizeof on);
  const auto marked = [&] {
    node.network.send({Side::inside, Transport::udp, udp_listener, peer.endpoint}, "x");
    alignas(cmsghdr) std::array<char, 128> space{};
    msghdr header{.msg_control = space.data(), .msg_controllen = space.size()};
    run_until([&] { return ::recvmsg(peer.socket.descriptor(), &header, 0) >= 0; });
    for (cmsghdr* control = CMSG_FIRSTHDR(&header); control != nullptr; control = CMSG_NXTHDR(&header, control)) {
      if (control->cmsg_level == IPPROTO_IP) return *CMSG_DATA(control) >> 2;
    }
    return -1;
  };
  CHECK(marked() == 24);
  settings.dscp = 46;
  node.reload(settings);
  CHECK(marked() == 46);
}

TEST_CASE_FIXTURE(Rig, "a port in use is named with its remedy") {
  for (const Transport transport : {Transport::udp, Transport::tcp}) {
    const Port taken{transport, "127.0.0.1"};
    config::Settings settings = plain_settings();
    settings.outside.listen[index_of(transport)].endpoint = taken.endpoint;
    telemetry::Observer observer;
    Network network{loop, std::make_shared<config::Settings>(settings), observer};
    const std::string error = network.open().value_or("");
    CHECK(holds(error, taken.endpoint.text() + ": address already in use"));
    CHECK(holds(error, "outside.listen"));
  }
}

}  // namespace
}  // namespace mcxgw::net::test
