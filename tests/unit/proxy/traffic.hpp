// Requests as text, and a call that both ends can go on with.
#pragma once

#include "tests/unit/proxy/border.hpp"

namespace mcxgw::test {

inline std::string element(std::string_view name, std::string_view value) {
  return fmt::format("<{0}>{1}</{0}>", name, value);
}

inline std::string info(std::string_view elements, std::string_view service = "mcptt") {
  return fmt::format(R"(<{0}info xmlns="urn:3gpp:ns:{0}Info:1.0"><{0}-Params>{1}</{0}-Params></{0}info>)", service,
                     elements);
}

inline std::string target(std::string_view id) { return element("mcptt-request-uri", id); }
inline std::string caller(std::string_view id) { return element("mcptt-calling-user-id", id); }
inline std::string group(std::string_view id) { return element("mcptt-calling-group-id", id); }

struct Request {
  static std::string unique() {
    static int count = 0;
    return fmt::format("n{}", ++count);
  }

  std::string method = "MESSAGE";
  std::string uri = "sip:gw.alpha.example";
  std::string body;
  std::string headers;
  std::string type = "application/vnd.3gpp.mcptt-info+xml";
  std::string from = "<sip:sender@bravo.example>;tag=near";
  std::string to = "<sip:receiver@alpha.example>";
  std::string call_id = unique();
  std::string branch = unique();
  std::string via = "sender.invalid";
  int cseq = 1;

  operator std::string_view() const {
    text = fmt::format(
        "{0} {1} SIP/2.0\r\nVia: SIP/2.0/UDP {2};branch=z9hG4bK{3}\r\nFrom: {4}\r\nTo: {5}\r\nCall-ID: {6}\r\n"
        "CSeq: {7} {0}\r\n{8}{9}Content-Length: {10}\r\n\r\n{11}",
        method, uri, via, branch, from, to, call_id, cseq, headers,
        body.empty() ? "" : "Content-Type: " + type + "\r\n", body.size(), body);
    return text;
  }
  /// The CANCEL or ACK that goes with an INVITE.
  Request companion(std::string_view other_method) const {
    Request other = *this;
    other.method = other_method;
    other.body.clear();
    return other;
  }
  mutable std::string text;
};

inline std::string multipart(std::initializer_list<std::pair<std::string_view, std::string>> parts) {
  std::string body;
  for (const auto& [type, content] : parts) body += fmt::format("--b\r\nContent-Type: {}\r\n\r\n{}\r\n", type, content);
  return body + "--b--\r\n";
}
inline constexpr const char* mixed = "multipart/mixed;boundary=b";
inline constexpr const char* mcptt_info = "application/vnd.3gpp.mcptt-info+xml";

inline std::string_view type_value_of(Kind kind) {
  constexpr auto values =
      spelled("migration-service-authorization-request", "migration-service-authorization-response",
              "mc-service-authorisation-notify-request", "migration-service-deauthorization-notification");
  return values.at(index_of(kind));
}

inline Request migration(Kind kind, std::string_view primary, std::string_view partner, std::string_view more = {}) {
  std::string elements = element("req-type", type_value_of(kind));
  if (!primary.empty())
    elements += element(kind <= Kind::migration_response ? "mcptt-request-uri" : "primary-mcptt-id", primary);
  if (!partner.empty()) elements += element("partner-mcptt-id", partner);
  if (kind == Kind::migration_response) elements += element("migration-auth-result", "true");
  return {.body = info(elements.append(more))};
}

/// One of bravo's visitors is ours, so this enters.
inline Request entering() { return migration(Kind::migration_request, "sip:ada@alpha.example", "sip:v@bravo.example"); }
inline Request exiting() { return migration(Kind::migration_request, "sip:bob@bravo.example", "sip:v@alpha.example"); }

inline Request entering_call(std::string method = "INVITE") {
  return {std::move(method), "sip:gw.alpha.example",
          info(target("sip:group-1@alpha.example") + caller("sip:bob@bravo.example")),
          "Contact: <sip:bob@192.0.2.99>\r\nRecord-Route: <sip:edge.bravo.example;lr>\r\n"};
}

/// From the controlling function, which writes its address wherever it can.
inline Request exiting_call(std::string method = "INVITE") {
  return {.method = std::move(method),
          .uri = "sip:10.0.0.1",
          .body = info(target("sip:bob@bravo.example") + group("sip:group-1@alpha.example")),
          .headers = "Contact: <sip:session-7@10.0.0.13:5060>;isfocus;+g.3gpp.mcptt\r\n",
          .from = "\"At 10.0.0.13\" <sip:cf@core.alpha.example>;tag=near",
          .to = "<sip:bob@10.0.0.1>",
          .call_id = Request::unique() + "@10.0.0.13",
          .via = "10.0.0.13"};
}

inline std::string contact_of(const Sent& message) {
  return std::string{sip::parse_address(message->get(Header::contact)).value().uri};
}

/// One end of a dialog, which builds its requests as RFC 3261 12.2.1.1 says.
struct Party {
  std::string address;
  Request next;

  static Party calling(std::string_view address, const Sent& response) {
    Party party{std::string{address},
                {.uri = contact_of(response),
                 .from = std::string{response->get(Header::from)},
                 .to = std::string{response->get(Header::to)},
                 .call_id = std::string{response->ids().call_id}}};
    for (const auto entry : response->values(Header::record_route))
      party.next.headers.insert(0, fmt::format("Route: {}\r\n", entry));
    return party;
  }
  static Party called(const Sent& request) {
    const std::string tag = request->ids().to_tag.empty() ? ";tag=far" : "";
    Party party{request.flow.remote.text(),
                {.uri = contact_of(request),
                 .from = std::string{request->get(Header::to)} + tag,
                 .to = std::string{request->get(Header::from)},
                 .call_id = std::string{request->ids().call_id}}};
    for (const auto entry : request->values(Header::record_route))
      party.next.headers += fmt::format("Route: {}\r\n", entry);
    return party;
  }

  Request request(std::string_view method, std::string_view headers = {}, std::string_view body = {}) {
    ++next.cseq;
    Request made = next;
    made.method = method;
    made.branch = Request::unique();
    made.headers += headers;
    made.body = body;
    return made;
  }
};

struct Call {
  Party inside;
  Party partner;
};

inline Call establish_entering(Border& border, const Request& request = entering_call(),
                               std::string_view answer = "Contact: <sip:session-7@10.0.0.13>;isfocus\r\n") {
  border.receive(bravo, request);
  const Sent arrived = border.take(cf);
  border.reply(arrived, 200, answer);
  return {Party::called(arrived), Party::calling(bravo, border.take_final(bravo))};
}

inline Call establish_exiting(Border& border, const Request& request = exiting_call()) {
  border.receive(cf, request);
  const Sent arrived = border.take(bravo);
  border.reply(arrived, 200, "Contact: <sip:bob@192.0.2.99>\r\nRecord-Route: <sip:edge.bravo.example;lr>\r\n");
  return {Party::calling(cf, border.take_final(cf)), Party::called(arrived)};
}

}  // namespace mcxgw::test
