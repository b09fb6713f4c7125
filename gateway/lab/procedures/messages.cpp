#include "gateway/lab/procedures/messages.hpp"

namespace mcxgw::lab {
namespace {

constexpr const char* payload_type = "application/vnd.3gpp.mcdata-payload";

std::string big_endian(uint64_t number, size_t octets) {
  std::string bytes(octets, '\0');
  for (size_t i = octets; i-- > 0; number >>= 8U) bytes[i] = static_cast<char>(number & 0xffU);
  return bytes;
}

/// SDS SIGNALLING PAYLOAD: its type, the time, and a conversation ID and a message ID of 16 octets each.
Content sds_signalling() {
  const auto now = std::chrono::system_clock::to_time_t(std::chrono::system_clock::now());
  return {"application/vnd.3gpp.mcdata-signalling",
          "\x01" + big_endian(static_cast<uint64_t>(now), 5) + unique_word() + unique_word()};
}

/// DATA PAYLOAD: its type, a count of one, and that payload with its identifier, length and kind.
Content sds_payload(const std::string& text) {
  return {payload_type, "\x03\x01\x78" + big_endian(text.size() + 1, 2) + "\x01" + text};
}

Agent::Done concluding(const Conclude& conclude, const std::string& success) {
  return [conclude, success](const Outcome& outcome) {
    conclude({outcome.accepted(), outcome.accepted() ? success : "the MESSAGE got " + outcome.text});
  };
}

}  // namespace

void Messenger::send_short_data(const Parties& parties, const Conclude& conclude) {
  InfoWriter info{Service::mcdata};
  info.bare("request-type", "one-to-one-sds").id("X-request-uri", parties.to).id("X-calling-user-id", parties.from);
  send_message("mcdata.sds", "short data to " + parties.to.text(),
               multipart({info.content(), sds_signalling(), sds_payload("This is a test.\r\nNo action is needed.")}),
               concluding(conclude, "short data reached the server of " + parties.to.text()));
}

void Messenger::send_alert(const Parties& parties, const Conclude& conclude) {
  InfoWriter info{parties.service};
  info.id("X-request-uri", parties.to).id("X-calling-user-id", parties.from).flag("alert-ind", true);
  send_message(name_of(parties.service), "emergency alert to " + parties.to.text(), info.content(),
               concluding(conclude, "the alert reached the controller of " + parties.to.text()));
}

void Messenger::take_message(const routing::Info& info, const Incoming& request, const Pending& pending) {
  agent_.respond(pending, 200);
  const std::string parties = fmt::format("from {} to {}", describe(info.calling_user), describe(info.request_uri));
  if (info.signs.contains(routing::Sign::receipt)) {
    ++receipts_;
    return note("receipt for the emergency alert of {}", describe(info.request_uri));
  }
  if (const routing::Part* payload = request.part(payload_type)) {
    return note("short data {}: {} bytes of payload", parties, payload->content().size());
  }
  if (!request.element("alert-ind")) return note("MESSAGE {}", parties);

  note("emergency alert {}{}", parties, info.raises_emergency ? "" : ": cancelled");
  // With a calling group it comes from a controlling function, which expects no receipt.
  if (!info.calling_user || info.calling_group) return;
  InfoWriter receipt{info.service};
  receipt.id("X-request-uri", *info.calling_user).flag("alert-ind", info.raises_emergency);
  receipt.extension().bare("alert-ind-rcvd", "true");
  send_message(name_of(info.service), "receipt to " + info.calling_user->text(), receipt.content());
}

}  // namespace mcxgw::lab
