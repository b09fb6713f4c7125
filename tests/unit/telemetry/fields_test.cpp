#include "gateway/telemetry/fields.hpp"

#include <doctest/doctest.h>

namespace mcxgw::telemetry {

TEST_CASE("a value cannot pose as another field") {
  const auto line = [](Fields::Format format) {
    return std::string{Fields{format}.text("a", "x\" b=\"\\").text("empty", "").text("c", "y").number("n", 7).finish()};
  };
  CHECK(line(Fields::Format::text) == " a=\"x\\\" b=\\\"\\\\\" c=y n=7\n");
  CHECK(line(Fields::Format::json) == "{\"a\":\"x\\\" b=\\\"\\\\\",\"c\":\"y\",\"n\":7}\n");
}

TEST_CASE("a long value is cut before it is escaped") {
  const std::string head(longest_value - 1, 'x');
  CHECK(Fields{Fields::Format::json}.text("a", head + "\"\"").finish() == "{\"a\":\"" + head + "\\\"…\"}\n");
}

TEST_CASE("times are written in UTC with milliseconds") {
  CHECK(timestamp(WallTime{std::chrono::milliseconds{1'700'000'000'007}}) == "2023-11-14T22:13:20.007Z");
}

}  // namespace mcxgw::telemetry
