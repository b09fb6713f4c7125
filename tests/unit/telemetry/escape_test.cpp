#include "gateway/telemetry/escape.hpp"

#include <doctest/doctest.h>

#include "gateway/telemetry/fields.hpp"

namespace mcxgw::telemetry {

TEST_CASE("text that is safe to show stays as it is") {
  CHECK(printable("partners[bravo].allow \"ä\" \\ 日本 🚒") == "partners[bravo].allow \"ä\" \\ 日本 🚒");
}

TEST_CASE("nothing can start a second line or steer a terminal") {
  CHECK(printable(std::string_view{"a\r\n\0\x1b[2J\x7f", 9}) == R"(a\u000d\u000a\u0000\u001b[2J\u007f)");
  CHECK(printable("\xc2\x9b") == R"(\u009b)");
  CHECK(printable("\xe2\x80\xa8") == R"(\u2028)");
  CHECK(printable(std::string{'\xe2', '\x80', '\xae'}) == R"(\u202e)");
}

TEST_CASE("each byte that is not UTF-8 becomes a replacement character") {
  for (const std::string_view bytes : {"\xff", "\x80", "\xc3", "\xe2\x82", "\xc0\xaf", "\xe0\x80\xaf", "\xed\xa0\x80",
                                       "\xf4\x90\x80\x80", "\xf8\x88\x80\x80"}) {
    std::string replaced;
    for (size_t i = 0; i < bytes.size(); ++i) replaced += "\ufffd";
    CHECK(printable(bytes) == replaced);
    CHECK(printable(std::string{bytes} + "z") == replaced + "z");
  }
}

TEST_CASE("a long value is cut between characters") {
  const std::string head(longest_value - 1, 'x');
  CHECK(printable(head + "y") == head + "y");
  CHECK(printable(head + "äöü") == head + "ä…");
}

TEST_CASE("a value cannot pose as another field") {
  const auto line = [](Fields::Format format) {
    return std::string{Fields{format}.text("a", "x\" b=\"\\").text("empty", "").text("c", "y").number("n", 7).finish()};
  };
  CHECK(line(Fields::Format::text) == " a=\"x\\\" b=\\\"\\\\\" c=y n=7\n");
  CHECK(line(Fields::Format::json) == "{\"a\":\"x\\\" b=\\\"\\\\\",\"c\":\"y\",\"n\":7}\n");
}

TEST_CASE("times are written in UTC with milliseconds") {
  CHECK(timestamp(WallTime{std::chrono::milliseconds{1'700'000'000'007}}) == "2023-11-14T22:13:20.007Z");
}

}  // namespace mcxgw::telemetry
