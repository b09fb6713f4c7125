// The X-info part (TS 24.379 F.1, TS 24.281 F.1, TS 24.282 D.1), in either generation of its schema.
#pragma once

#include <array>
#include <pugixml.hpp>
#include <utility>

#include "routing/identity/facts.hpp"

namespace mcxgw::routing {

/// The IDs of which an info part has at most one.
inline constexpr auto info_fields = std::to_array<std::pair<Meaning, std::optional<ServiceId> Info::*>>({
    {Meaning::request, &Info::request_uri},
    {Meaning::caller, &Info::calling_user},
    {Meaning::calling_group, &Info::calling_group},
    {Meaning::called_party, &Info::called_party},
    {Meaning::primary_id, &Info::primary_id},
    {Meaning::partner_id, &Info::partner_id},
});

/// Reads the part whose media type names `service`. Refuses what a server could read as another identity.
Result<std::unique_ptr<Info>> read_info(pugi::xml_node root, Service service);

}  // namespace mcxgw::routing
