// Certificates, shared keys and secrets. No message shows what their files hold.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/settings.hpp"
#include "config/yaml/value.hpp"

namespace mcxgw::config {

/// 32 hex digits, in any encoding and with any white space.
std::optional<std::array<uint8_t, 16>> parse_key_bytes(std::string_view file_bytes);
/// Decimal, or hexadecimal after `0x`.
std::optional<uint32_t> parse_key_id(std::string_view text);

Tls read_inside_tls(const Value& value);
Tls read_outside_tls(const Value& value);
Tls read_partner_tls(const Value& value, const std::string& gateway_host);

/// The URIs are the defaults of `send_identity` and `receive_identity`. The inside has no `peer_uri`.
std::optional<Protection> read_protection(const Value& value, std::string_view own_uri,
                                          std::optional<std::string_view> peer_uri);

std::optional<std::string> read_secret(const Value& value);

}  // namespace mcxgw::config
