// The keys that concern the whole gateway: timers, limits, logs and the like.
#pragma once

#include "config/settings.hpp"
#include "config/yaml/value.hpp"

namespace mcxgw::config {

void read_operation(const Section& root, Settings& settings);

}  // namespace mcxgw::config
