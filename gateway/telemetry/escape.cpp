#include "gateway/telemetry/escape.hpp"

#include <fmt/format.h>

#include <array>
#include <cstdint>

namespace mcxgw::telemetry {
namespace {

struct CodePoint {
  uint32_t value = 0;
  size_t length = 0;  ///< 0 where the bytes are not UTF-8.
};

/// RFC 3629 section 4: no overlong form, no surrogate, nothing past U+10FFFF.
CodePoint first_code_point(std::string_view text) {
  const auto lead = static_cast<uint8_t>(text.front());
  if (lead < 0x80) return {lead, 1};
  const size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc0 || lead > 0xf4 || length > text.size()) return {};
  uint32_t value = lead & (0x7fU >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((static_cast<uint8_t>(next) & 0xc0U) != 0x80) return {};
    value = value << 6U | (static_cast<uint8_t>(next) & 0x3fU);
  }
  constexpr std::array<uint32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  if (value < least[length] || value > 0x10ffff || (value >= 0xd800 && value <= 0xdfff)) return {};
  return {value, length};
}

/// C0 and C1 controls, Unicode's line separators, and the marks that reorder a line.
bool steers_display(uint32_t value) {
  return value < 0x20 || (value >= 0x7f && value <= 0x9f) || value == 0x200e || value == 0x200f ||
         (value >= 0x2028 && value <= 0x202e) || (value >= 0x2066 && value <= 0x2069);
}

void append_escaped(std::string& out, std::string_view text, bool within_quotes) {
  for (size_t at = 0; at < text.size();) {
    if (at >= longest_value) {
      out += "…";
      return;
    }
    const CodePoint point = first_code_point(text.substr(at));
    if (point.length == 0) {
      out += "\ufffd";
    } else if (steers_display(point.value)) {
      out += fmt::format("\\u{:04x}", point.value);
    } else {
      if (within_quotes && (point.value == '"' || point.value == '\\')) out += '\\';
      out += text.substr(at, point.length);
    }
    at += std::max<size_t>(point.length, 1);
  }
}

}  // namespace

std::string printable(std::string_view text) {
  std::string out;
  append_escaped(out, text, false);
  return out;
}

void append_quoted(std::string& out, std::string_view text) {
  out += '"';
  append_escaped(out, text, true);
  out += '"';
}

}  // namespace mcxgw::telemetry
