// A partner's changes to what is removed at the trust boundary.
#pragma once

#include "config/settings.hpp"
#include "config/yaml/value.hpp"

namespace mcxgw::config {

/// `strip_headers`, `keep_headers` and `strip_elements`.
void read_screening(const Section& partner, PartnerLink& link);

}  // namespace mcxgw::config
