#include "gateway/sip/header.hpp"

#include <array>

namespace mcxgw::sip {
namespace {

/// RFC 3261 7.3.3, RFC 3515, RFC 3841, RFC 3892 and RFC 6665.
constexpr Header compact_header(char letter) {
  switch (to_lower(letter)) {
    case 'a': return Header::accept_contact;
    case 'b': return Header::referred_by;
    case 'c': return Header::content_type;
    case 'e': return Header::content_encoding;
    case 'f': return Header::from;
    case 'i': return Header::call_id;
    case 'l': return Header::content_length;
    case 'm': return Header::contact;
    case 'o': return Header::event;
    case 'r': return Header::refer_to;
    case 't': return Header::to;
    case 'v': return Header::via;
    default: return Header::other;
  }
}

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

Header header_named(std::string_view name) {
  if (name.empty()) return Header::other;
  if (name.size() == 1) return compact_header(name.front());
  for (size_t slot = slot_of(name); headers_by_slot[slot] != Header::other; slot = (slot + 1) % name_slots) {
    const std::string_view known = name_of(headers_by_slot[slot]);
    if (known == name || equals_ignoring_case(known, name)) return headers_by_slot[slot];
  }
  return Header::other;
}

}  // namespace mcxgw::sip
