#include "config/settings.hpp"

#include <algorithm>

namespace mcxgw::config {

std::optional<size_t> Settings::listener_for(Side side, Transport transport, const IpAddress& to) const {
  const std::vector<Listener>& candidates = listeners(side);
  std::optional<size_t> of_that_family;
  for (size_t index = 0; index < candidates.size(); ++index) {
    if (candidates[index].endpoint.address.is_v4() != to.is_v4()) continue;
    if (candidates[index].transport == transport) return index;
    if (!of_that_family) of_that_family = index;
  }
  return transport == Transport::udp ? std::nullopt : of_that_family;
}

bool Settings::accepts_inside(const IpAddress& source) const {
  return std::any_of(inside.accept_from.begin(), inside.accept_from.end(),
                     [&](const AddressBlock& block) { return block.contains(source); });
}

const routing::Partner* Settings::partner_at(const IpAddress& source) const {
  const auto index = address_partners.owner_of(source);
  return index ? &topology.partners()[*index] : nullptr;
}

Position Settings::position_of(std::string_view key) const {
  while (true) {
    if (const auto found = written.find(key); found != written.end()) return found->second.position;
    const size_t last_step = key.find_last_of(".[");
    if (last_step == std::string_view::npos) return {};
    key = key.substr(0, last_step);
  }
}

}  // namespace mcxgw::config
