// Keeps tokens, this gateway's or a partner's, out of all that an operator's tools read. Each becomes `token-` and
// eight hex digits, which are the same on every gateway, so that a call can still be followed.
#pragma once

#include <string>
#include <string_view>

namespace mcxgw::telemetry {

/// For any text. A name that merely starts as a token does is too short to be one, and stays.
std::string without_tokens(std::string_view text);

/// For a Request-URI, which a partner's gateway of any make may have made up: also takes what only resembles a token.
std::string uri_without_tokens(std::string_view uri);

}  // namespace mcxgw::telemetry
