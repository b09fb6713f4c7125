#include <csignal>
#include <thread>

#include "gateway/net/arrival_clock.hpp"
#include "tests/unit/net/rig.hpp"

namespace mcxgw::net::test {
namespace {

TEST_CASE_FIXTURE(Rig, "a timer is never early, and may destroy itself") {
  const Time began = Loop::now();
  std::unique_ptr<Timer> timer = std::make_unique<Timer>(loop, [&] {
    timer.reset();
    loop.stop();
  });
  timer->start(milliseconds{20});
  loop.run();
  CHECK(Loop::now() - began >= milliseconds{20});
}

TEST_CASE_FIXTURE(Rig, "a job runs on another thread, and what follows it on the loop") {
  std::thread::id job;
  std::vector<std::thread::id> followers;
  const auto follow = [&] { followers.push_back(std::this_thread::get_id()); };
  loop.offload(
      [&] {
        job = std::this_thread::get_id();
        loop.post(follow);
      },
      follow);
  run_until([&] { return followers.size() == 2; });
  CHECK(job != std::this_thread::get_id());
  CHECK(followers == std::vector(2, std::this_thread::get_id()));
}

TEST_CASE_FIXTURE(Rig, "a signal reaches the loop") {
  int count = 0;
  loop.on_signal(SIGUSR1, [&] { ++count; });
  CHECK(std::raise(SIGUSR1) == 0);
  CHECK(count == 0);
  run_until([&] { return count == 1; });
}

TEST_CASE_FIXTURE(Rig, "the loop wakes for the core's deadline, and writes what the core then sends") {
  Node node{*this, plain_settings()};
  Port server{Transport::udp, "127.0.1.2"};
  const Time due = Loop::now() + milliseconds{30};
  node.timers = [&](Time now) -> std::optional<Time> {
    if (now < due) return due;
    node.network.send({Side::inside, Transport::udp, udp_listener, server.endpoint}, "due");
    loop.stop();
    return std::nullopt;
  };
  loop.run();
  CHECK(node.turns < 10);
  CHECK(server.receive(*this) == "due");
}

TEST_CASE("a step of the wall clock is not taken for a wait") {
  using std::chrono::hours;
  const Time start{hours{1}};
  const ArrivalClock::WallTime wall{hours{1000}};
  for (const hours step : {hours{1}, hours{-1}}) {
    ArrivalClock clock;
    clock.set(start, wall);
    CHECK(clock.arrival_of(wall - milliseconds{300}) == start - milliseconds{300});
    clock.set(start + milliseconds{5}, wall + step);
    CHECK(clock.arrival_of(wall) == start + milliseconds{5});
    clock.set(start + milliseconds{2005}, wall + step + milliseconds{2000});
    CHECK(clock.arrival_of(wall + step + milliseconds{1700}) == start + milliseconds{1705});
  }
}

}  // namespace
}  // namespace mcxgw::net::test
