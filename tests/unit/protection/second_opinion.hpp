// What libxml2, a conforming parser that shares no code with ours, reads in an info part.
#pragma once

#include <libxml/parser.h>
#include <libxml/xpath.h>

#include <memory>
#include <stdexcept>
#include <string>

#include "routing/body/xml_encoding.hpp"
#include "tests/unit/routing/sample_body.hpp"

namespace mcxgw::sample {

inline std::unique_ptr<xmlDoc, void (*)(xmlDoc*)> parsed_by_libxml2(std::string_view xml) {
  xmlSetStructuredErrorFunc(nullptr, [](void*, auto) {});
  return {xmlReadMemory(xml.data(), static_cast<int>(xml.size()), nullptr, nullptr, XML_PARSE_NONET), xmlFreeDoc};
}

/// Whether each element called `name`, in the places where a server looks, holds `ours`; and none if we read none.
inline bool libxml2_reads_id(xmlDoc* document, std::string_view name, const std::optional<routing::ServiceId>& ours) {
  const std::string path = fmt::format("(/*/{0}|/*/{1}|/*/{0}/{1})/*[local-name()='{2}']",
                                       "*[local-name()='mcptt-Params']", "*[local-name()='anyExt']", name);
  const std::unique_ptr<xmlXPathContext, void (*)(xmlXPathContext*)> context{xmlXPathNewContext(document),
                                                                             xmlXPathFreeContext};
  const std::unique_ptr<xmlXPathObject, void (*)(xmlXPathObject*)> found{
      xmlXPathEval(reinterpret_cast<const xmlChar*>(path.c_str()), context.get()), xmlXPathFreeObject};
  const int count = xmlXPathNodeSetGetLength(found->nodesetval);
  for (int i = 0; i < count; ++i) {
    const std::unique_ptr<xmlChar, xmlFreeFunc> text{xmlNodeGetContent(found->nodesetval->nodeTab[i]), xmlFree};
    if (routing::ServiceId::parse_with_ownerless(reinterpret_cast<const char*>(text.get())) != ours) return false;
  }
  return (count > 0) == ours.has_value();
}

/// The gateway's two liberties, after which no reader finds another identity, since a strict one finds none: white
/// space before the declaration, and UTF-16 without a byte-order mark or with a stale label.
inline std::string without_liberties(const std::string& xml) {
  if (xml.find('\0') != std::string::npos) {
    routing::XmlText text;
    return text.decode(xml, {}) ? xml : std::string{text.utf8()};
  }
  const size_t start = xml.starts_with("\xEF\xBB\xBF") ? 3 : 0;
  return std::string{xml}.erase(start, xml.find_first_not_of(" \t\r\n", start) - start);
}

enum class Opinion : uint8_t { we_refuse, agrees, disagrees };

inline Opinion second_opinion(const std::string& xml) {
  Received ours{info_type, xml};
  if (ours.objection || xml.empty()) return Opinion::we_refuse;
  const auto document = parsed_by_libxml2(without_liberties(xml));
  if (!document) return Opinion::disagrees;
  const auto facts = routing::read_facts(ours.body);
  if (!facts) return Opinion::we_refuse;
  if (!facts->info) throw std::logic_error{"an info part was accepted and not read"};
  const routing::Info& read = *facts->info;
  const bool same = libxml2_reads_id(document.get(), "mcptt-request-uri", read.request_uri) &&
                    libxml2_reads_id(document.get(), "mcptt-calling-user-id", read.calling_user) &&
                    libxml2_reads_id(document.get(), "mcptt-calling-group-id", read.calling_group) &&
                    libxml2_reads_id(document.get(), "mcptt-called-party-id", read.called_party) &&
                    libxml2_reads_id(document.get(), "primary-mcptt-id", read.primary_id) &&
                    libxml2_reads_id(document.get(), "partner-mcptt-id", read.partner_id);
  return same ? Opinion::agrees : Opinion::disagrees;
}

}  // namespace mcxgw::sample
