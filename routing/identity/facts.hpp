// What a body says, in the terms that routing needs.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "routing/identity/mc_parts.hpp"
#include "routing/identity/named_ids.hpp"
#include "routing/vocabulary/result.hpp"

namespace mcxgw::routing {

/// The X-info part, where X is mcptt, mcvideo or mcdata.
struct Info {
  Service service{};
  std::optional<ServiceId> request_uri;
  std::optional<ServiceId> calling_user;
  std::optional<ServiceId> calling_group;
  std::optional<ServiceId> called_party;
  std::optional<ServiceId> primary_id;
  std::optional<ServiceId> partner_id;
  std::vector<std::string> session_types;  ///< In lower case.
  std::vector<std::string> types;          ///< Likewise, of request-type, response-type, req-type and resp-type.
  std::optional<bool> migration_auth_result;
  std::optional<bool> service_auth_result;
  bool has_profile_index = false;
  bool raises_emergency = false;   ///< One of the five emergency flags is true.
  bool cancels_emergency = false;  ///< One of them is false.
  Signs signs;
};

struct Facts {
  std::unique_ptr<Info> info;  ///< Null if there is none. It is large, and the facts are moved from step to step.
  NamedIds ids;
  std::optional<Service> service_of_parts;  ///< By the media types of the other parts.
  bool has_access_token = false;            ///< Anywhere in any part.

  bool has(Sign sign) const { return ids.signs.contains(sign); }
};

/// Refuses, as malformed_body, an ID that is no URI, two values for one ID, two info parts and two services;
/// and, as decryption, a value that it needs and finds encrypted.
Result<Facts> read_facts(const Body& body);

/// Whether any part, XML or not, has an X-access-token element.
bool holds_access_token(const Body& body);

}  // namespace mcxgw::routing
