// What is wrong or unwise only when keys are taken together.
#pragma once

#include <span>

#include "config/settings.hpp"
#include "config/yaml/findings.hpp"
#include "config/yaml/value.hpp"

namespace mcxgw::config {

/// That every listener can open, and that every hop can be reached and verified.
void check_links(const Settings& settings, Findings& findings);
/// That no connection or datagram could belong to two partners.
void check_partners_differ(const Settings& settings, Findings& findings);
/// That what is allowed can work.
void check_agreements(const Settings& settings, Findings& findings);
/// That every relayed call has an address to come from, and ports that nothing else takes.
void check_media(const Settings& settings, Findings& findings);
/// That each pattern of IDs could match somebody's.
void check_patterns(const Settings& settings, std::span<const WrittenValue> patterns, Findings& findings);

}  // namespace mcxgw::config
