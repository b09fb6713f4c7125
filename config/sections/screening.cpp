#include "config/sections/screening.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/sections/names.hpp"

namespace mcxgw::config {
namespace {

constexpr auto headers_that_sip_needs =
    spelled("Via", "v", "From", "f", "To", "t", "Call-ID", "i", "CSeq", "Max-Forwards", "Contact", "m", "Route",
            "Record-Route", "Content-Type", "c", "Content-Length", "l");

/// The IDs and what encloses them, with `{}` for the service, which the configuration may also write as X.
constexpr auto elements_that_routing_needs =
    spelled("{}info", "{}-Params", "{}URI", "{}-request-uri", "{}-calling-user-id", "{}-calling-group-id",
            "{}-called-party-id", "partner-{}-id", "primary-{}-id");

template <typename Names>
bool names_header(const Names& names, std::string_view header) {
  return std::any_of(names.begin(), names.end(), [&](const auto& name) { return equals_ignoring_case(name, header); });
}

bool routing_needs(std::string_view element) {
  for (const std::string_view service : spelled("X", "mcptt", "mcvideo", "mcdata")) {
    for (const std::string_view name : elements_that_routing_needs) {
      if (equals_ignoring_case(fmt::format(fmt::runtime(name), service), element)) return true;
    }
  }
  return false;
}

std::optional<std::string> read_header_name(const Value& value) {
  return read_token(value, "a header's name; write it whole and with no colon, such as `P-Charging-Vector`");
}

}  // namespace

void read_screening(const Section& partner, PartnerLink& link) {
  link.keep_headers = read_each(partner["keep_headers"], read_header_name);
  link.strip_headers = read_each(partner["strip_headers"], [&](const Value& item) {
    auto header = read_header_name(item);
    if (header && names_header(headers_that_sip_needs, *header)) {
      item.reject("removable, since SIP needs it; take it off the list");
    } else if (header && names_header(link.keep_headers, *header)) {
      item.reject("removable, since `keep_headers` lists it too; take it off one list");
    }
    return header;
  });
  link.strip_elements = read_each(partner["strip_elements"], [](const Value& item) {
    auto element = read_element_name(item);
    if (element && routing_needs(*element)) item.reject("removable, since routing needs it; take it off the list");
    return element;
  });
}

}  // namespace mcxgw::config
