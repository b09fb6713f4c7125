#include "gateway/telemetry/logging/fields.hpp"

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

TEST_CASE("a token becomes its digest wherever it stands, and a name that starts like one stays") {
  const std::string token = "mcx1pjRzGwi-IKfvnLEelV9OUhfMAaEkS_gdDj1V0_TECtI";
  const std::string digest = fit_to_show(token);
  CHECK((digest.starts_with("token-") && digest.size() == 14));
  CHECK(fit_to_show("sip%3A" + token + "@a;mcx=" + token) == "sip%3A" + digest + "@a;mcx=" + digest);
  CHECK(fit_to_show("%6D" + token.substr(1)).size() == 14);
  CHECK(fit_to_show(std::string(longest_value - 20, '.') + token).ends_with(digest));
  CHECK(fit_to_show("mcx1-dispatcher-north@mcx2.alpha.example") == "mcx1-dispatcher-north@mcx2.alpha.example");
}

TEST_CASE("times are written in UTC with milliseconds") {
  CHECK(timestamp(WallTime{std::chrono::milliseconds{1'700'000'000'007}}) == "2023-11-14T22:13:20.007Z");
}

}  // namespace mcxgw::telemetry
