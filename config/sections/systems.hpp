// The sections `system`, `servers` and `partners`.
#pragma once

#include "config/settings.hpp"
#include "config/yaml/value.hpp"

namespace mcxgw::config {

/// Fills the topology, the links and the secrets.
void read_systems(const Section& root, Settings& settings);

}  // namespace mcxgw::config
