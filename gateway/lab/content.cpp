#include "gateway/lab/content.hpp"

#include <fmt/format.h>

#include <array>
#include <random>
#include <sstream>

namespace mcxgw::lab {
namespace {

Content xml_content(std::string type, const pugi::xml_document& document) {
  std::ostringstream text;
  text << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n";
  document.save(text, "", pugi::format_raw | pugi::format_no_declaration);
  return {std::move(type), text.str()};
}

Content sdp_with(std::string_view media) {
  return {"application/sdp",
          fmt::format("v=0\r\no=- 1 1 IN IP4 0.0.0.0\r\ns=-\r\nc=IN IP4 0.0.0.0\r\nt=0 0\r\na=inactive\r\n{}", media)};
}

constexpr auto migration_types =
    spelled("migration-service-authorization-request", "migration-service-authorization-response",
            "mc-service-authorisation-notify-request", "migration-service-deauthorization-notification");

}  // namespace

InfoWriter::InfoWriter(Service service) : service_{service} {
  pugi::xml_node root = document_.append_child(spelling("Xinfo").c_str());
  root.append_attribute("xmlns") = spelling("urn:3gpp:ns:XInfo:1.0").c_str();
  parent_ = root.append_child(spelling("X-Params").c_str());
}

InfoWriter& InfoWriter::id(std::string_view name, const ServiceId& value) {
  return wrapped(name, "XURI", uri_of(value));
}

InfoWriter& InfoWriter::flag(std::string_view name, bool value) {
  return wrapped(name, "XBoolean", value ? "true" : "false");
}

InfoWriter& InfoWriter::wrapped(std::string_view name, std::string_view wrapper, const std::string& value) {
  pugi::xml_node element = parent_.append_child(spelling(name).c_str());
  element.append_attribute("type") = "Normal";
  element.append_child(spelling(wrapper).c_str()).text() = value.c_str();
  return *this;
}

InfoWriter& InfoWriter::bare(std::string_view name, const std::string& value) {
  parent_.append_child(spelling(name).c_str()).text() = value.c_str();
  return *this;
}

InfoWriter& InfoWriter::extension() {
  parent_ = parent_.append_child("anyExt");
  return *this;
}

Content InfoWriter::content() const { return xml_content(spelling("application/vnd.3gpp.X-info+xml"), document_); }

std::string InfoWriter::spelling(std::string_view name) const {
  std::string text{name};
  if (const size_t at = text.find('X'); at != std::string::npos) text.replace(at, 1, name_of(service_));
  return text;
}

Content migration_info(Kind kind, const Migrant& migrant, Schema schema, bool result,
                       const std::string& profile_index) {
  const bool is_request = kind == Kind::migration_request;
  const bool is_response = kind == Kind::migration_response;
  const bool is_typed = schema == Schema::published || !(is_request || is_response);
  const bool is_mcdata = migrant.service == Service::mcdata;
  const std::string type{migration_types.at(index_of(kind))};

  InfoWriter info{migrant.service};
  if (is_typed && is_mcdata && !is_response) info.bare("request-type", type);
  if (is_request || is_response) info.id("X-request-uri", migrant.primary_id);
  if (schema == Schema::published) info.extension();
  if (is_typed && is_mcdata && is_response) info.bare("response-type", type);
  if (is_typed && !is_mcdata) info.wrapped(is_response ? "resp-type" : "req-type", "XString", type);
  if (!is_request && !is_response) info.id("primary-X-id", migrant.primary_id);
  info.id("partner-X-id", migrant.partner_id);
  if (is_request) info.wrapped("selected-user-profile-index", "user-profile-index", profile_index);
  if (is_response) info.flag("migration-auth-result", result);
  if (kind == Kind::authorisation_notify) info.flag("mc-service-auth-result", result);
  return info.content();
}

Content resource_list(const ServiceId& entry) {
  pugi::xml_document document;
  pugi::xml_node root = document.append_child("resource-lists");
  root.append_attribute("xmlns") = "urn:ietf:params:xml:ns:resource-lists";
  root.append_child("list").append_child("entry").append_attribute("uri") = uri_of(entry).c_str();
  return xml_content("application/resource-lists+xml", document);
}

Content alias_presence(Service service, const ServiceId& user, const std::vector<Alias>& aliases) {
  pugi::xml_document document;
  pugi::xml_node root = document.append_child("presence");
  root.append_attribute("xmlns") = "urn:ietf:params:xml:ns:pidf";
  root.append_attribute("xmlns:fa") = fmt::format("urn:3gpp:ns:{}PresInfoFA:1.0", name_of(service)).c_str();
  root.append_attribute("entity") = uri_of(user).c_str();
  pugi::xml_node tuple = root.append_child("tuple");
  tuple.append_attribute("id") = "client-1";
  pugi::xml_node status = tuple.append_child("status");
  for (const Alias& alias : aliases) {
    if (alias.user != user) continue;
    pugi::xml_node element = status.append_child("fa:functionalAlias");
    element.append_attribute("functionalAliasID") = uri_of(alias.alias).c_str();
    element.append_attribute("status") = "activated";
  }
  return xml_content("application/pidf+xml", document);
}

Content sdp_offer(Service service) {
  static constexpr auto media =
      spelled("m=audio 9 RTP/AVP 99\r\ni=speech\r\na=rtpmap:99 AMR-WB/16000\r\nm=application 9 udp MCPTT\r\n",
              "m=video 9 RTP/AVP 98\r\na=rtpmap:98 H264/90000\r\nm=application 9 udp MCVideo\r\n",
              "m=application 9 udp MCData\r\n");
  return sdp_with(media.at(index_of(service)));
}

// RFC 3264 6: a stream for each that was offered, in the same order.
Content sdp_answer(std::string_view offer) {
  std::string media;
  while (!offer.empty()) {
    std::string_view line = trimmed(take_until(offer, '\n'));
    if (line.starts_with("a=rtpmap:")) media += fmt::format("{}\r\n", line);
    if (!line.starts_with("m=")) continue;
    const std::string_view type = take_until(line, ' ');
    const bool is_removed = take_until(line, ' ') == "0";
    media += fmt::format("{} {} {}\r\n", type, is_removed ? 0 : 9, line);
  }
  return sdp_with(media);
}

Content multipart(const std::vector<Content>& parts) {
  const std::string boundary = unique_word();
  std::string bytes;
  for (const Content& part : parts) {
    bytes += fmt::format("--{}\r\nContent-Type: {}\r\n\r\n{}\r\n", boundary, part.type, part.bytes);
  }
  return {"multipart/mixed;boundary=" + boundary, fmt::format("{}--{}--\r\n", bytes, boundary)};
}

std::string uri_of(const ServiceId& id) {
  if (id.is_number()) return "tel:" + id.text();
  std::string uri = "sip:";
  for (const char c : std::string_view{id.text()}.substr(0, id.text().size() - id.domain().size() - 1)) {
    const bool is_plain = is_alphanumeric(c) || std::string_view{"-_.!~*'()+"}.find(c) != std::string_view::npos;
    uri += is_plain ? std::string(1, c) : fmt::format("%{:02X}", static_cast<uint8_t>(c));
  }
  return fmt::format("{}@{}", uri, id.domain());
}

std::string unique_word() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

}  // namespace mcxgw::lab
