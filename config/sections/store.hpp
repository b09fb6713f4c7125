// The `store` section.
#pragma once

#include "config/settings.hpp"
#include "config/yaml/value.hpp"

namespace mcxgw::config {

/// `settings` has its secrets by now.
Store read_store(const Value& value, const Settings& settings);

}  // namespace mcxgw::config
