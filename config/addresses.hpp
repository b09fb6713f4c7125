// Listeners, next hops and address blocks.
#pragma once

#include <optional>
#include <vector>

#include "config/settings.hpp"
#include "config/value.hpp"

namespace mcxgw::config {

std::vector<Listener> read_listeners(const Value& list);
std::vector<NextHop> read_next_hops(const Value& list);
std::optional<AddressBlock> read_block(const Value& value);
/// `ADDRESS[:PORT]`
std::optional<Endpoint> read_endpoint(const Value& value, uint16_t default_port);

/// As it is configured: `udp://192.0.2.1:5060`.
std::string url_of(const Listener& listener);

}  // namespace mcxgw::config
