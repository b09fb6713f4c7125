#include "tests/unit/lab/bench.hpp"

namespace mcxgw::lab {
namespace {

TEST_CASE("a group call is answered, acknowledged and ended at the session identity") {
  for (const Service service : {Service::mcptt, Service::mcvideo, Service::mcdata}) {
    Bench bench;
    CHECK(bench.play(Activity::group_call, "sip:group-1@alpha.example", service).succeeded);
    bench.pass(40s);
    CHECK(bench.sent_with("ACK sip:session-").size() == 1);
    CHECK(bench.sent_with("BYE sip:session-").size() == 1);
    CHECK(bench.sent_with(";isfocus").size() == 1);
  }
}

TEST_CASE("the 200 of a call is repeated until it is acknowledged, but not for ever") {
  Bench bench;
  bench.loses = [](std::string_view bytes) { return bytes.starts_with("ACK") || bytes.starts_with("BYE"); };
  bench.play(Activity::group_call, "sip:group-1@alpha.example");
  SUBCASE("the second ACK arrives") {
    bench.loses = [](std::string_view bytes) { return bytes.starts_with("BYE"); };
    bench.pass(60s);
    CHECK(bench.sent_with(";isfocus").size() == 2);
  }
  SUBCASE("none does") {
    bench.pass(60s);
    CHECK(bench.sent_with(";isfocus").size() == 11);
    CHECK(holds(bench.alpha.lines, "never acknowledged"));
  }
}

TEST_CASE("a call to a functional alias is redirected, and made again to its holder") {
  Bench bench;
  CHECK(bench.play(Activity::alias_call, "sip:alias-1@alpha.example").succeeded);
  const auto invites = bench.sent_with("INVITE sip:");
  REQUIRE(invites.size() == 2);
  CHECK(holds(invites[0], "<call-to-functional-alias-ind>true<"));
  CHECK(holds(invites[1], "<entry uri=\"sip:cleo@alpha.example\""));
  CHECK(holds(invites[1], "<called-functional-alias-URI type=\"Normal\"><mcdataURI>sip:alias-1@alpha.example<"));
  CHECK_FALSE(holds(invites[1], "call-to-functional-alias-ind"));
}

TEST_CASE("IP connectivity is refused without a target or without its feature tags") {
  Bench bench;
  CHECK(holds(bench.play(Activity::alias_call, "sip:alias-2@alpha.example").text,
              "145 unable to determine called party"));
  Agent& agent = bench.bravo.node.agent;
  const Content info = InfoWriter{Service::mcdata}.bare("request-type", "one-to-one-ipconn").content();
  CHECK(holds(bench.ask(agent, agent.first_request("INVITE", "mcdata.ipconn"), info), "227 unable to determine"));
  CHECK(holds(bench.ask(agent, agent.first_request("INVITE", "mcdata.sds"), info), "feature tags"));
}

TEST_CASE("a subscriber learns a user's aliases, even if each NOTIFY overtakes its 200") {
  for (const bool overtaking : {false, true}) {
    Bench bench;
    bench.newest_first = overtaking;
    CHECK(bench.play(Activity::alias_status, "sip:cleo@alpha.example").text ==
          "cleo@alpha.example holds sip:alias-1@alpha.example");
    CHECK(bench.sent_with("Expires: 4294967295\r\n").size() == 2);
    CHECK(bench.sent_with("Subscription-State: terminated").size() == 1);
    CHECK(holds(bench.play(Activity::alias_status, "sip:bob@alpha.example").text, "holds no functional alias"));
  }
}

TEST_CASE("short data has binary parts, and an alert gets one receipt") {
  Bench bench;
  CHECK(bench.play(Activity::short_data, "sip:bob@alpha.example").succeeded);
  CHECK(bench.sent_with(std::string_view{"\x03\x01\x78\0", 4}).size() == 1);
  CHECK(bench.play(Activity::alert, "sip:group-1@alpha.example", Service::mcptt).succeeded);
  CHECK(bench.sent_with("alert-ind-rcvd").size() == 1);
  CHECK(holds(bench.bravo.lines, "receipt for the emergency alert of visitor-7@bravo.example"));
}

TEST_CASE("a dialog's route set is the Record-Route, reversed at the caller") {
  const std::string headers =
      "Via: SIP/2.0/UDP a;branch=z9hG4bK1\r\nFrom: <sip:a>;tag=1\r\nCall-ID: c\r\nCSeq: 4 INVITE\r\nContact: "
      "<sip:far>\r\n"
      "Record-Route: <sip:one;lr>, <sip:two;lr>\r\nTo: <sip:b>";
  Dialog caller = Dialog::from_response(sip::Message::parse("SIP/2.0 200 OK\r\n" + headers + ";tag=2\r\n\r\n"));
  CHECK(holds(caller.next_request("ACK").text(), "Route: <sip:two;lr>\r\nRoute: <sip:one;lr>\r\n"));
  CHECK(caller.next_request("BYE").get(sip::Header::cseq) == "5 BYE");
  Dialog callee = Dialog::from_request(sip::Message::parse("INVITE sip:b SIP/2.0\r\n" + headers + "\r\n\r\n"), "2");
  CHECK(holds(callee.next_request("BYE").text(),
              "Route: <sip:one;lr>\r\nRoute: <sip:two;lr>\r\nFrom: <sip:b>;tag=2\r\n"));
}

TEST_CASE("probes are answered, and bad requests get their status") {
  Bench bench;
  Agent& agent = bench.bravo.node.agent;
  const auto answer_to = [&](std::string_view method, const Content& content = {}) {
    return bench.ask(agent, agent.first_request(method, "mcptt"), content).substr(0, 3);
  };
  CHECK(answer_to("OPTIONS") == "200");
  CHECK(answer_to("REFER") == "405");
  CHECK(answer_to("BYE") == "481");
  CHECK(answer_to("NOTIFY") == "481");
  CHECK(answer_to("SUBSCRIBE") == "489");
  CHECK(answer_to("MESSAGE", {"application/vnd.3gpp.mcptt-info+xml", "<mcpttinfo>"}) == "400");
  CHECK(answer_to("REGISTER", {"message/sip", "REGISTER\r\n\r\n"}) == "400");

  sip::Message padded = agent.first_request("OPTIONS", "mcptt");
  padded.add("Subject", std::string(20'000, 'x'));
  CHECK(bench.ask(agent, std::move(padded)).starts_with("513"));
}

TEST_CASE("a flood gets 503 until its transactions have ended") {
  Bench bench;
  Agent& agent = bench.bravo.node.agent;
  const auto probe = [&] {
    bench.sent.clear();
    Dialog padded = agent.new_dialog();
    padded.remote += ";pad=" + std::string(15'000, 'x');
    return bench.ask(agent, padded.next_request("OPTIONS")).substr(0, 3);
  };
  size_t answered = 0;
  while (answered < 3000 && probe() == "200") ++answered;
  CHECK(answered > 500);
  CHECK(probe() == "503");
  bench.pass(40s);
  CHECK(probe() == "200");
}

}  // namespace
}  // namespace mcxgw::lab
