// The `media` section, and the blocks that a side's SDP may name.
#pragma once

#include "config/settings.hpp"
#include "config/yaml/value.hpp"

namespace mcxgw::config {

std::optional<Media> read_media(const Value& value);
std::vector<AddressBlock> read_media_from(const Value& list, const std::vector<AddressBlock>& accept_from);

}  // namespace mcxgw::config
