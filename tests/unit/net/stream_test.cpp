#include <algorithm>

#include "gateway/net/tcp/exchanges.hpp"
#include "tests/unit/net/rig.hpp"

namespace mcxgw::net::test {
namespace {

struct Streams : Rig {
  Caller call(std::string_view from = "127.0.1.2") { return {*this, from, node.at(Side::inside, tcp_listener)}; }
  sip::Flow to_server() const { return {Side::outside, Transport::tcp, tcp_listener, server.endpoint, 0, bravo}; }

  static constexpr PeerId bravo = peer_id("bravo");
  config::Settings settings = plain_settings();
  Node node{*this, settings};
  Port server{Transport::tcp, "127.0.2.1"};
};

TEST_CASE_FIXTURE(Streams, "two messages and a ping in one write are delivered and answered") {
  Caller caller = call();
  caller.write(request("MESSAGE", "a") + request("MESSAGE", "b") + "\r\n\r\n");
  CHECK(node.message().bytes == request("MESSAGE", "a"));
  const Node::Message second = node.message();
  CHECK(second.flow.remote == caller.socket.local_endpoint());
  CHECK(second.flow.peer == no_peer);
  CHECK(caller.read(2) == "\r\n");
  node.network.send(second.flow, response());
  CHECK(caller.read(response().size()) == response());
  CHECK(node.network.connections() == 1);
}

TEST_CASE_FIXTURE(Streams, "the answer to a broken message survives the bytes that follow it") {
  node.react = [&](const sip::Arrival& arrival) {
    if (arrival.framing == sip::Arrival::Framing::broken) node.network.send(arrival.flow, response(400));
  };
  Caller caller = call();
  caller.write(request() + "MESSAGE sip:a SIP/2.0\r\n\r\n" + std::string(1'000'000, 'x'));
  const sip::Flow earlier = node.message().flow;
  CHECK(caller.read(response(400).size()) == response(400));
  node.network.send(earlier, response());
  CHECK(caller.read_to_end() == response());
  CHECK_FALSE(caller.was_reset);
  CHECK(node.messages.size() == 2);
}

TEST_CASE_FIXTURE(Streams, "a peer that has finished sending still gets its answer") {
  Caller caller = call();
  caller.write(request());
  ::shutdown(caller.socket.descriptor(), SHUT_WR);
  const sip::Flow flow = node.message().flow;
  run_until([&] { return node.network.connections() == 0; });
  node.network.send(flow, response());
  CHECK(caller.read_to_end() == response());
  node.network.send(flow, response());
  CHECK(node.losses.empty());
}

TEST_CASE_FIXTURE(Streams, "a source that could be nobody is closed at once") {
  CHECK(call("127.0.9.9").read_to_end() == "");
  CHECK(node.refusal().key == "inside.accept_from");
  CHECK(Caller{*this, "127.0.1.2", node.at(Side::outside, tcp_listener)}.read_to_end() == "");
  const Refusal refusal = node.refusal();
  CHECK(refusal.reason == Reason::unknown_source);
  CHECK(holds(refusal.cause, "127.0.1.2"));

  Caller admitted = call();
  admitted.write(request());
  node.message();
  settings.inside.accept_from = {block("127.0.1.3")};
  node.reload(settings);
  CHECK(admitted.read_to_end() == "");
}

TEST_CASE_FIXTURE(Streams, "an outgoing connection is reused only for the same side and peer") {
  const sip::Flow flow = node.send_new(to_server(), request());
  CHECK(node.network.connect(to_server()) == flow.connection);
  Caller accepted = server.accept(*this);
  CHECK(server.remote.address == node.at(Side::outside, tcp_listener).address);
  CHECK(accepted.read(request().size()) == request());

  accepted.write(response());
  const sip::Flow back = node.message().flow;
  CHECK(back.connection == flow.connection);
  CHECK(back.listener == tcp_listener);
  CHECK(back.peer == no_peer);

  sip::Flow other = to_server();
  other.peer = peer_id("charlie");
  CHECK(node.network.connect(other) != flow.connection);
  other = to_server();
  other.side = Side::inside;
  CHECK(node.network.connect(other) != flow.connection);

  accepted.socket = {};
  CHECK(node.loss().connection == flow.connection);
  CHECK(node.network.connect(to_server()) != flow.connection);
}

TEST_CASE_FIXTURE(Streams, "a refused connection is a loss, and is never reported from within connect") {
  server.socket = {};
  const sip::Flow flow = node.send_new(to_server(), request());
  CHECK(node.losses.empty());
  const Node::Loss loss = node.loss();
  CHECK(loss.connection == flow.connection);
  CHECK(holds(loss.cause, "connection refused"));
  CHECK(node.network.connections() == 0);
}

TEST_CASE_FIXTURE(Streams, "flush ends when all is written") {
  const std::string large = request("MESSAGE", std::string(3'000'000, 'x'));
  node.send_new(to_server(), large);
  bool flushed = false;
  node.network.flush(std::chrono::hours{1}, [&] { flushed = true; });
  CHECK(server.accept(*this).read(large.size()) == large);
  run_until([&] { return flushed; });
}

TEST_CASE_FIXTURE(Streams, "a peer that stops reading is closed") {
  std::string key = "limits.write_queue_bytes";
  size_t a_turn = 10;
  SUBCASE("when its queue is full") {}
  SUBCASE("when it has read nothing for a while") {
    key = "timers.message";
    settings.timers.message = milliseconds{20};
    settings.limits.write_queue_bytes = SIZE_MAX / 2;
    a_turn = 2;
  }
  node.reload(settings);
  const sip::Flow flow = node.send_new(to_server(), request());
  const Caller accepted = server.accept(*this);
  run_until([&] {
    for (size_t i = 0; i < a_turn; ++i) node.network.send(flow, std::string(50'000, 'x'));
    return !node.losses.empty();
  });
  CHECK(holds(node.loss().cause, key));
}

TEST_CASE_FIXTURE(Streams, "a message that is dribbled out does not hold a connection") {
  settings.timers.message = milliseconds{50};
  node.reload(settings);
  Caller caller = call();
  run_until([&] {
    caller.offer("x");
    return caller.ended();
  });
  CHECK(holds(node.warnings, "timers.message"));
}

TEST_CASE_FIXTURE(Streams, "an idle connection is closed, but not while an INVITE may ring on it") {
  Caller ringing = call();
  ringing.write(request("INVITE"));
  node.network.send(node.message().flow, response(180));
  settings.timers.idle = milliseconds{30};
  node.reload(settings);
  CHECK(call().read_to_end() == "");
  CHECK(call().read_to_end() == "");
  CHECK_FALSE(ringing.ended());
}

TEST_CASE("a connection is idle only once its requests are answered, or can no longer be") {
  config::Timers timers;
  timers.idle = milliseconds{1};
  const Time now = Loop::now();
  Exchanges exchanges;
  exchanges.sent(request());
  exchanges.received(response(100));
  CHECK(exchanges.idle_at(now, timers) == now + std::chrono::seconds{32});
  exchanges.received(response());
  exchanges.sent(request("ACK"));
  CHECK(exchanges.idle_at(now, timers) == now + timers.idle);
  exchanges.sent(request("INVITE"));
  exchanges.received(response());
  CHECK(exchanges.idle_at(now, timers) > now + timers.ringing);
}

TEST_CASE_FIXTURE(Streams, "a flood on one connection starves no other, and shows as a growing wait") {
  Caller flooder = call();
  Caller quiet = call("127.0.1.3");
  std::string flood;
  for (int i = 0; i < 1000; ++i) flood += request("ACK", std::string(1000, 'x'));
  std::string_view left = flood;
  const auto top_up = [&] {
    while (const size_t taken = flooder.offer(left)) left = taken == left.size() ? flood : left.substr(taken);
  };
  top_up();
  quiet.write(request());
  run_until([&] {
    return std::any_of(node.messages.begin(), node.messages.end(),
                       [](const auto& message) { return message.bytes == request(); });
  });

  // Longer than any one message stands in the kernel's queue, since that is emptied many times in the meantime.
  const auto waited = [&] { return node.messages.back().waited; };
  node.timers = [&](Time /*now*/) {
    node.messages.erase(node.messages.begin(), node.messages.end() - 1);
    top_up();
    return std::nullopt;
  };
  run_until([&] { return waited() > milliseconds{500}; });
  node.timers = nullptr;
  run_until([&] {
    left.remove_prefix(flooder.offer(left));
    return left.empty();
  });
  run_until([&] {
    flooder.write(request("ACK"));
    return waited() < milliseconds{250};
  });
}

}  // namespace
}  // namespace mcxgw::net::test
