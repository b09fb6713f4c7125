// The access token with which a client names its user: a JWT with the claim mcptt_id, mcvideo_id or mcdata_id.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "gateway/lab/options.hpp"

namespace mcxgw::lab {

/// Unsigned (RFC 7519 6), so no real server takes it.
std::string make_access_token(Service service, const ServiceId& user);

/// The ID that a token claims. Neither its signature nor its expiry is checked.
std::optional<ServiceId> claimed_id(Service service, std::string_view token);

}  // namespace mcxgw::lab
