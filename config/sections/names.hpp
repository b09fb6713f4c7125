// Domains, URIs, ID patterns and the names of headers and elements. Each is safe to write into a SIP header.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "config/yaml/value.hpp"
#include "routing/identity/id_patterns.hpp"

namespace mcxgw::config {

/// A host or `*.d`, canonical.
std::optional<std::string> parse_domain(std::string_view text);
std::optional<std::string> read_domain(const Value& value);
std::optional<std::string> read_number_prefix(const Value& value);
/// A sip: or sips: URI, without the angle brackets that it may be written in.
std::optional<std::string> read_uri(const Value& value);
/// A `token` of RFC 3261 25.1; `expected` says what kind.
std::optional<std::string> read_token(const Value& value, std::string_view expected);
std::optional<std::string> read_element_name(const Value& value);

routing::IdPatterns read_patterns(const Value& list);
/// Whether a key that admits everything when absent is there to narrow it.
bool narrows(const Value& list);
routing::IdFilter read_filter(const Value& list);

}  // namespace mcxgw::config
