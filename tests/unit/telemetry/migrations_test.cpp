#include <doctest/doctest.h>

#include "tests/unit/telemetry/bench.hpp"

namespace mcxgw::telemetry {
namespace {

using namespace std::chrono_literals;

struct MigrationBench : Bench {
  void forward(Kind kind, int user = 0, bool succeeded = true, bool outbound = false) {
    const routing::Migration migration{kind, routing::ServiceId::parse(fmt::format("sip:u{}@bravo.example", user)),
                                       routing::ServiceId::parse("sip:guest@alpha.example"), succeeded, outbound};
    recorder.forwarded({.partner = partner("bravo"), .service = Service::mcptt, .kind = kind, .migration = &migration},
                       now);
  }

  std::optional<double> results(std::string_view result, std::string_view flow = "in") {
    return metric(fmt::format(R"(mcxgw_migrations_total{{partner="bravo",service="mcptt",flow="{}",result="{}"}})",
                              flow, result));
  }

  std::optional<double> duration(std::string_view part, std::string_view more_labels = "") {
    return metric(
        fmt::format(R"(mcxgw_migration_duration_seconds_{}{{partner="bravo",flow="in"{}}})", part, more_labels));
  }
};

}  // namespace

TEST_CASE_FIXTURE(MigrationBench, "each migration message counts as its result") {
  forward(Kind::migration_response);
  forward(Kind::migration_response, 0, false);
  forward(Kind::authorisation_notify);
  forward(Kind::authorisation_notify, 0, false);
  forward(Kind::deauthorization, 0, true, true);
  CHECK(results("authorized") == 1);
  CHECK(results("denied") == 1);
  CHECK(results("completed") == 1);
  CHECK(results("deauthorized", "out") == 1);
  CHECK_FALSE(duration("count"));
  CHECK(lines_with("forwarded") == 0);
}

TEST_CASE_FIXTURE(MigrationBench, "a response ends the time of its own request") {
  forward(Kind::migration_request, 1);
  pass(250ms);
  forward(Kind::migration_request, 2);
  forward(Kind::migration_request, 1);
  pass(250ms);
  forward(Kind::migration_response, 1);
  forward(Kind::migration_response, 1);
  CHECK(duration("count") == 1);
  CHECK(duration("sum") == 0.5);
  CHECK(duration("bucket", R"(,le="0.25")") == 0);
  CHECK(duration("bucket", R"(,le="0.5")") == 1);
}

TEST_CASE_FIXTURE(MigrationBench, "a request is unanswered after 32 s, once") {
  CHECK(results("unanswered") == 0);
  forward(Kind::migration_request, 1);
  forward(Kind::migration_request, 2);
  pass(31s);
  forward(Kind::migration_response, 2);
  CHECK(results("unanswered") == 0);
  pass(1s);
  CHECK(results("unanswered") == 1);
  pass(60s);
  forward(Kind::migration_response, 1);
  CHECK(results("unanswered") == 1);
  CHECK(results("authorized") == 2);
  CHECK(duration("count") == 1);
}

TEST_CASE_FIXTURE(MigrationBench, "a full table calls no answered migration unanswered, and recovers") {
  constexpr int users = OpenMigrations::sets * OpenMigrations::ways + 1000;
  for (int user = 0; user < users; ++user) forward(Kind::migration_request, user);
  for (int user = 0; user < users; ++user) forward(Kind::migration_response, user);
  pass(60s);
  const double untracked = metric("mcxgw_migrations_untracked_total").value_or(0);
  CHECK(untracked >= 1000);
  CHECK(duration("count") == users - untracked);
  CHECK(results("unanswered") == 0);
  forward(Kind::migration_request);
  pass(32s);
  CHECK(results("unanswered") == 1);
}

}  // namespace mcxgw::telemetry
