// Base64 (RFC 4648 4) as XML and URIs carry it.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace mcxgw::protection {

std::string to_base64(std::string_view bytes);
/// White space is skipped, and the padding may be missing.
std::optional<std::string> from_base64(std::string_view text);

/// Text as OpenSSL takes it.
inline const unsigned char* octets(std::string_view bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}
inline unsigned char* writable_octets(std::string& bytes) { return reinterpret_cast<unsigned char*>(bytes.data()); }

}  // namespace mcxgw::protection
