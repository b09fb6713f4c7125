// An encrypted URI in an attribute, itself spelled as a SIP URI (TS 33.180 9.3.4.3).
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "gateway/protection/key.hpp"

namespace mcxgw::protection {

bool is_encrypted_uri(std::string_view uri);
std::string encrypt_uri(std::string_view uri, const Key& key);
std::optional<std::string> decrypt_uri(std::string_view uri, std::span<const Key> keys);

}  // namespace mcxgw::protection
