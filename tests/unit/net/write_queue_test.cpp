#include "gateway/net/tcp/write_queue.hpp"

#include <doctest/doctest.h>

#include <random>

namespace mcxgw::net::test {
namespace {

constexpr PeerId heavy_partner = 11;
constexpr PeerId light_partner = 12;

Unsent waiting(PeerId partner, std::string_view method, std::string_view call, size_t size, bool is_emergency = false) {
  std::string bytes = std::string{method} + " sip:a SIP/2.0\r\nCall-ID: " + std::string{call} + "\r\n\r\n";
  bytes.append(size, 'x');
  return {{.partner = partner, .is_emergency = is_emergency}, bytes, method == "ACK" ? 0U : 1U};
}

std::string method_of(const Unsent& message) { return message.bytes.substr(0, message.bytes.find(' ')); }

TEST_CASE("an emergency goes first, but never ahead of its own call's messages") {
  WriteQueue queue;
  queue.push(waiting(heavy_partner, "MESSAGE", "other", 100));
  queue.push(waiting(heavy_partner, "INVITE", "call", 100));
  queue.push(waiting(heavy_partner, "ACK", "call", 0));
  queue.push(waiting(heavy_partner, "UPDATE", "call", 0, true));
  std::string order;
  while (!queue.empty()) order += method_of(queue.pop()) + ' ';
  CHECK(order == "INVITE ACK UPDATE MESSAGE ");
}

TEST_CASE("a partner that calls everything an emergency does not starve another") {
  WriteQueue queue;
  queue.push(waiting(light_partner, "MESSAGE", "a", 100));
  int overtaken = -1;
  do {
    queue.push(waiting(heavy_partner, "MESSAGE", "b", 250'000, true));
  } while (++overtaken < 100 && queue.pop().flow.partner == heavy_partner);
  CHECK(overtaken == 4);
}

TEST_CASE("large requests make way before small ones, and those before a BYE or an emergency") {
  WriteQueue queue;
  queue.push(waiting(light_partner, "INVITE", "a", 9'000));
  queue.push(waiting(heavy_partner, "PUBLISH", "b", 50'000));
  queue.push(waiting(heavy_partner, "MESSAGE", "c", 100));
  queue.push(waiting(heavy_partner, "BYE", "d", 200));
  queue.push(waiting(heavy_partner, "INVITE", "e", 100, true));
  CHECK(queue.heaviest() == heavy_partner);
  std::string order;
  while (queue.bytes_of(heavy_partner) > 0) order += method_of(queue.evict(heavy_partner)) + ' ';
  CHECK(order == "PUBLISH MESSAGE BYE INVITE ");
  CHECK(queue.count() == 1);
}

TEST_CASE("whatever is pushed, popped and evicted, each call keeps its order and every byte is counted") {
  std::mt19937 random{12};
  WriteQueue queue;
  std::map<sip::ConnectionId, sip::Ticket> last_of_call;
  size_t bytes = 0;
  for (sip::Ticket number = 1; number < 5'000; ++number) {
    if (queue.empty() || random() % 9 < 5) {
      const unsigned call = random() % 12;
      Unsent message = waiting(1 + call % 3, "INFO", std::to_string(call), random() % 20'000, random() % 5 == 0);
      message.flow.connection = call;
      message.ticket = number;
      bytes += message.footprint();
      queue.push(std::move(message));
    } else if (random() % 4 == 0) {
      bytes -= queue.evict(queue.heaviest()).footprint();
    } else {
      const Unsent next = queue.pop();
      bytes -= next.footprint();
      REQUIRE(std::exchange(last_of_call[next.flow.connection], next.ticket) < next.ticket);
    }
    REQUIRE(queue.bytes() == bytes);
  }
}

}  // namespace
}  // namespace mcxgw::net::test
