// Bodies for tests, and what the gateway reads in them.
#pragma once

#include <fmt/core.h>

#include <initializer_list>
#include <string>
#include <utility>

#include "routing/identity/facts.hpp"

namespace mcxgw::sample {

inline constexpr const char* info_type = "application/vnd.3gpp.mcptt-info+xml";
inline constexpr const char* lists_type = "application/resource-lists+xml";
inline constexpr const char* mixed_type = "multipart/mixed;boundary=b";
inline constexpr const char* ada_element =
    R"(<mcptt-request-uri type="Normal"><mcpttURI>sip:ada@alpha.example</mcpttURI></mcptt-request-uri>)";

inline std::string info(std::string_view params = ada_element) {
  return fmt::format(R"(<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>{}</mcptt-Params></mcpttinfo>)",
                     params);
}

inline std::string lists(std::string_view entries) {
  return fmt::format(
      R"(<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list>{}</list></resource-lists>)", entries);
}

inline std::string part(std::string_view type, std::string_view content, std::string_view more_headers = {}) {
  return fmt::format("Content-Type: {}\r\n{}\r\n{}", type, more_headers, content);
}

inline std::string multipart(std::initializer_list<std::string> parts, std::string_view boundary = "b") {
  std::string bytes;
  for (const std::string& one : parts) bytes += fmt::format("--{}\r\n{}\r\n", boundary, one);
  return bytes + fmt::format("--{}--\r\n", boundary);
}

inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

inline std::string repeated(std::string_view text, size_t count) {
  std::string all;
  while (count-- > 0) all += text;
  return all;
}

/// A body that owns its bytes.
class Received {
 public:
  Received(std::string type, std::string bytes, routing::BodyLimits limits = {})
      : Received{routing::RenderedBody{.content_type = std::move(type), .bytes = std::move(bytes)}, limits} {}
  explicit Received(routing::RenderedBody sent, routing::BodyLimits limits = {}) : sent_{std::move(sent)} {
    objection = body.read({.content_type = sent_.content_type,
                           .content_id = sent_.content_id,
                           .content_disposition = sent_.content_disposition},
                          sent_.bytes, limits, routing::is_mc_xml);
  }
  Received(const Received&) = delete;
  Received& operator=(const Received&) = delete;

  /// The request URI, or the reason and cause of the refusal.
  std::string outcome() {
    Result<routing::Facts> read = objection ? *objection : routing::read_facts(body);
    const Objection refusal = read.objection();
    facts = read ? std::move(*read) : routing::Facts{};
    if (refusal) return fmt::format("{}: {}", name_of(refusal->reason), refusal->cause);
    return facts.info && facts.info->request_uri ? facts.info->request_uri->text() : "no ID";
  }
  bool is_malformed() { return outcome().starts_with("malformed_body"); }

  routing::Body body;
  routing::Facts facts;
  Objection objection;

 private:
  routing::RenderedBody sent_;
};

}  // namespace mcxgw::sample
