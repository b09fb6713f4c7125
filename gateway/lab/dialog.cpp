#include "gateway/lab/dialog.hpp"

#include <fmt/format.h>

namespace mcxgw::lab {
namespace {

std::string contact_uri(const sip::Message& message) {
  const auto contact = sip::parse_address(message.get(sip::Header::contact));
  return contact ? std::string{contact->uri} : "sip:no-contact.invalid";
}

}  // namespace

Dialog Dialog::from_response(const sip::Message& response) {
  const auto recorded = response.values(sip::Header::record_route);
  return {.call_id = std::string{response.ids().call_id},
          .local = std::string{response.get(sip::Header::from)},
          .remote = std::string{response.get(sip::Header::to)},
          .target = contact_uri(response),
          .route = {recorded.rbegin(), recorded.rend()},
          .sequence = response.ids().cseq.number};
}

Dialog Dialog::from_request(const sip::Message& request, std::string_view local_tag) {
  const auto recorded = request.values(sip::Header::record_route);
  const std::string to{request.get(sip::Header::to)};
  return {.call_id = std::string{request.ids().call_id},
          .local = request.ids().to_tag.empty() ? fmt::format("{};tag={}", to, local_tag) : to,
          .remote = std::string{request.get(sip::Header::from)},
          .target = contact_uri(request),
          .route = {recorded.begin(), recorded.end()}};
}

sip::Message Dialog::next_request(std::string_view method) {
  if (method != "ACK") ++sequence;
  sip::Message request = sip::Message::request(method, target);
  request.add(sip::Header::max_forwards, "70");
  for (const std::string& hop : route) request.add(sip::Header::route, hop);
  request.add(sip::Header::from, local);
  request.add(sip::Header::to, remote);
  request.add(sip::Header::call_id, call_id);
  request.add(sip::Header::cseq, fmt::format("{} {}", sequence, method));
  return request;
}

sip::Message dialog_response(const sip::Message& request, std::string_view contact) {
  sip::Message response = sip::Message::response(200);
  for (const std::string_view hop : request.values(sip::Header::record_route)) {
    response.add(sip::Header::record_route, hop);
  }
  response.add(sip::Header::contact, contact);
  return response;
}

std::string dialog_key(std::string_view call_id, std::string_view local_tag) {
  return fmt::format("{} {}", call_id, local_tag);
}

}  // namespace mcxgw::lab
