#include "gateway/sip/header.hpp"

#include <array>

namespace mcxgw::sip {
namespace {

/// IANA's compact forms (RFC 3261 7.3.3), from a to z.
constexpr auto long_names =
    spelled("Accept-Contact", "Referred-By", "Content-Type", "Request-Disposition", "Content-Encoding", "From", "g",
            "h", "Call-ID", "Reject-Contact", "Supported", "Content-Length", "Contact", "n", "Event", "p", "q",
            "Refer-To", "Subject", "To", "Allow-Events", "Via", "w", "Session-Expires", "Identity", "z");

constexpr size_t name_slots = 256;

constexpr size_t slot_of(std::string_view name) {
  return (name.size() * 7 + static_cast<size_t>(to_lower(name.front())) * 31 + to_lower(name.back())) % name_slots;
}

constexpr auto headers_by_slot = [] {
  std::array<Header, name_slots> table{};
  table.fill(Header::other);
  for (size_t i = 0; i < words<Header>.size(); ++i) {
    size_t slot = slot_of(words<Header>[i]);
    while (table[slot] != Header::other) slot = (slot + 1) % name_slots;
    table[slot] = static_cast<Header>(i);
  }
  return table;
}();

}  // namespace

std::string_view long_name(std::string_view name) {
  const size_t letter = name.size() == 1 ? to_lower(name.front()) - 'a' : long_names.size();
  return letter < long_names.size() ? long_names[letter] : name;
}

Header header_named(std::string_view name) {
  if (name.empty()) return Header::other;
  name = long_name(name);
  for (size_t slot = slot_of(name); headers_by_slot[slot] != Header::other; slot = (slot + 1) % name_slots) {
    const std::string_view known = name_of(headers_by_slot[slot]);
    if (known == name || equals_ignoring_case(known, name)) return headers_by_slot[slot];
  }
  return Header::other;
}

}  // namespace mcxgw::sip
