#include "gateway/net/fault.hpp"

#include <fmt/core.h>

namespace mcxgw::net {

std::string printable(std::string_view text) {
  constexpr size_t longest = 200;
  std::string result;
  for (const char c : text.substr(0, longest)) {
    if (c >= ' ' && c <= '~') {
      result += c;
    } else {
      result += fmt::format("\\x{:02x}", static_cast<uint8_t>(c));
    }
  }
  return text.size() > longest ? result + "..." : result;
}

}  // namespace mcxgw::net
