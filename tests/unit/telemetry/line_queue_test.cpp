#include "gateway/telemetry/logging/line_queue.hpp"

#include <doctest/doctest.h>

#include <atomic>
#include <cerrno>
#include <future>
#include <string>

namespace mcxgw::telemetry {

TEST_CASE("a sink that fails and then takes a byte at a time still gets every line in order") {
  const auto written = std::make_shared<std::string>();
  const auto complete = std::make_shared<std::promise<void>>();
  LineQueue queue{[written, complete, failures = 2](std::string_view lines) mutable -> ssize_t {
                    errno = ENOSPC;
                    if (failures-- > 0) return -1;
                    if (written->append(lines.substr(0, 1)).size() == 8) complete->set_value();
                    return 1;
                  },
                  100};
  CHECK(queue.push("one\n"));
  CHECK(queue.push("two\n"));
  complete->get_future().wait();
  CHECK(*written == "one\ntwo\n");
}

TEST_CASE("a sink that blocks holds up neither a line nor the end") {
  std::promise<void> release;
  const auto entered = std::make_shared<std::promise<void>>();
  {
    LineQueue queue{[entered, released = release.get_future().share()](std::string_view lines) {
                      entered->set_value();
                      released.wait();
                      return std::ssize(lines);
                    },
                    8};
    CHECK(queue.push("one\n"));
    entered->get_future().wait();
    CHECK(queue.push("two\n"));
    CHECK(queue.push("six\n"));
    CHECK_FALSE(queue.push("ten\n"));
  }
  release.set_value();
}

}  // namespace mcxgw::telemetry
