// Any message can be parsed and answered, and one without a fault leaves as a message that reads the same.
#include "gateway/sip/echo.hpp"
#include "gateway/sip/message.hpp"
#include "tests/fuzz/targets.hpp"

namespace mcxgw::fuzz {
namespace {

void parse_every_way(std::string_view value) {
  sip::parse_uri(value);
  sip::parse_via(value);
  sip::parse_cseq(value);
  sip::parameter(value, "tag");
  sip::without_parameter(value, "rport");
  if (const auto address = sip::parse_address(value)) sip::parse_uri(address->uri);
  require(sip::quoted_string(value).find_first_of("\r\n") == std::string::npos, "a quoted string stays on its line");
}

void answer(const sip::Message& request) {
  auto response = sip::Message::response(400);
  const std::string text = sip::Echo{request, {}}.answer(response, "tag");
  require(text.find("\r\n\r\n") == text.size() - 4, "nothing in a request ends the head of its answer");
  require(request.fault() || !sip::Message::parse(text, 1024).fault(), "a good request has a good answer");
}

void pass_on(sip::Message& message) {
  message.remove(sip::Header::p_asserted_identity);
  message.add(sip::Header::p_asserted_identity, "<sip:gw.alpha.example>");
  const auto again = sip::Message::parse(message.text(), 1024);
  require(!again.fault(), "a good message leaves good");
  require(again.body() == message.body() && again.request_uri() == message.request_uri() &&
              again.ids().call_id == message.ids().call_id && again.ids().to_tag == message.ids().to_tag,
          "a message leaves as it came");
  require(again.values(sip::Header::p_asserted_identity).size() == 1, "a removed header is gone");
}

}  // namespace

void sip_message(std::string_view input) {
  auto message = sip::Message::parse(input, 64);
  for (const sip::Field& field : message.fields()) {
    for (std::string_view list = field.value; !list.empty();) parse_every_way(sip::take_value(list));
  }
  if (message.is_request()) answer(message);
  if (!message.fault()) pass_on(message);
}

}  // namespace mcxgw::fuzz
