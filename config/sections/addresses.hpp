// Listeners, next hops and address blocks.
#pragma once

#include <optional>
#include <vector>

#include "config/settings.hpp"
#include "config/yaml/value.hpp"

namespace mcxgw::config {

struct HostPort {
  std::string host;  ///< Canonical.
  std::optional<IpAddress> address;
  uint16_t port = 0;  ///< 0 if none is written.

  bool is_wildcard() const { return address && address->is_unspecified(); }
};

/// `HOST[:PORT]`
std::optional<HostPort> parse_host_port(std::string_view text);
/// `ADDRESS[:PORT]`
std::optional<Endpoint> parse_endpoint(std::string_view text, uint16_t default_port);
/// `udp://ADDRESS:PORT`
std::optional<Listener> parse_listener(std::string_view url);

std::vector<Listener> read_listeners(const Value& list);
std::vector<NextHop> read_next_hops(const Value& list);
std::optional<AddressBlock> read_block(const Value& value);
std::optional<Endpoint> read_endpoint(const Value& value, uint16_t default_port);

/// As it is configured: `udp://192.0.2.1:5060`.
std::string url_of(const Listener& listener);

}  // namespace mcxgw::config
