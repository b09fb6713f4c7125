#include "gateway/os/socket_address.hpp"

#include <cstring>

namespace mcxgw {
namespace {

constexpr size_t v4_offset = 12;

}  // namespace

IpAddress address_of(const in_addr& v4) {
  IpAddress address;
  address.bytes[v4_offset - 2] = address.bytes[v4_offset - 1] = 0xff;
  std::memcpy(&address.bytes[v4_offset], &v4, sizeof v4);
  return address;
}

IpAddress address_of(const in6_addr& v6) {
  IpAddress address;
  std::memcpy(address.bytes.data(), &v6, sizeof v6);
  return address;
}

SocketAddress::SocketAddress(const Endpoint& endpoint) : v6{} {
  if (endpoint.address.is_v4()) {
    v4 = {.sin_family = AF_INET, .sin_port = htons(endpoint.port)};
    std::memcpy(&v4.sin_addr, &endpoint.address.bytes[v4_offset], sizeof v4.sin_addr);
  } else {
    v6 = {.sin6_family = AF_INET6, .sin6_port = htons(endpoint.port)};
    std::memcpy(&v6.sin6_addr, endpoint.address.bytes.data(), sizeof v6.sin6_addr);
  }
}

Endpoint SocketAddress::endpoint() const {
  if (any.sa_family == AF_INET) return {address_of(v4.sin_addr), ntohs(v4.sin_port)};
  return {address_of(v6.sin6_addr), ntohs(v6.sin6_port)};
}

}  // namespace mcxgw
