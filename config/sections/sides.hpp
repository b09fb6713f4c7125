// The sections `inside` and `outside`.
#pragma once

#include "config/settings.hpp"
#include "config/yaml/value.hpp"

namespace mcxgw::config {

/// The defaults come from the systems and servers, which `settings` must already hold.
Inside read_inside(const Value& value, const Settings& settings);
Outside read_outside(const Value& value);

}  // namespace mcxgw::config
