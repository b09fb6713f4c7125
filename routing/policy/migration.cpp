#include "routing/policy/migration.hpp"

#include <fmt/format.h>

namespace mcxgw::routing {
namespace {

/// By Kind.
constexpr auto migration_types =
    spelled("migration-service-authorization-request", "migration-service-authorization-response",
            "mc-service-authorisation-notify-request", "migration-service-deauthorization-notification");

std::optional<Kind> kind_of_type(std::string_view type) {
  const auto* found = std::ranges::find(migration_types, type);
  if (found == migration_types.end()) return std::nullopt;
  return static_cast<Kind>(found - migration_types.begin());
}

Refusal malformed_migration(std::string_view fault) {
  return {Reason::malformed_body, fmt::format("the migration message {}", fault)};
}

Result<Kind> read_kind(const Info& info) {
  std::optional<Kind> typed;
  for (const std::string& type : info.types) {
    const auto named = kind_of_type(type);
    // A server would act on that type, under a migration's permission. Any `migration-` will do, since most of the
    // spellings above were not read in the specification.
    if (!named && !type.starts_with("migration-")) return malformed_migration("has the type of another message");
    if (named && typed && named != typed) return malformed_migration("has two types");
    if (named) typed = named;
  }
  const bool has_result = info.migration_auth_result.has_value();
  if (typed) {
    if (has_result == (*typed == Kind::migration_response)) return *typed;
    return malformed_migration(has_result ? "holds migration-auth-result, but its type is not a response"
                                          : "is a response without migration-auth-result");
  }
  // The early schema has no type value: one element tells a request from a response.
  if (has_result != info.has_profile_index) return has_result ? Kind::migration_response : Kind::migration_request;
  return malformed_migration("needs a type, or just one of selected-user-profile-index and migration-auth-result");
}

}  // namespace

bool mentions_migration(const Info& info) {
  const auto names_one = [](const std::string& type) { return kind_of_type(type).has_value(); };
  return info.partner_id || info.primary_id || info.migration_auth_result.has_value() ||
         std::ranges::any_of(info.types, names_one) || std::ranges::any_of(info.session_types, names_one);
}

bool carries_data_or_command(const Facts& facts) {
  return facts.ids.signs.contains_any(
      {Sign::mcdata_part, Sign::regroup, Sign::affiliation_command, Sign::location_request});
}

bool carries_message(const Facts& facts) {
  return (facts.info && facts.info->raises_emergency) || carries_data_or_command(facts);
}

Result<Migration> read_migration(const Info& info) {
  const Kind kind = TRY(read_kind(info));
  Migration migration{kind};
  const bool may_lack_one = kind == Kind::deauthorization;

  migration.partner_id = info.partner_id;
  const bool addresses_partner_id = may_lack_one && info.request_uri == info.partner_id;
  const bool in_request_uri = !info.primary_id && kind != Kind::authorisation_notify && !addresses_partner_id;
  migration.primary_id = in_request_uri ? info.request_uri : info.primary_id;
  migration.succeeded = kind == Kind::authorisation_notify ? info.service_auth_result.value_or(true)
                                                           : info.migration_auth_result.value_or(true);

  for (const auto* id : {&migration.primary_id, &migration.partner_id}) {
    if (*id && (*id)->is_ownerless()) return malformed_migration("has a URI that is no MC service ID");
  }
  if (!migration.primary_id && !(may_lack_one && migration.partner_id)) return malformed_migration("has no primary ID");
  if (!migration.partner_id && !may_lack_one) return malformed_migration("has no partner ID");
  if (!info.request_uri || info.request_uri == migration.primary_id) return migration;
  // In a request the primary's server takes X-request-uri for the primary ID, whatever else there is.
  if (kind == Kind::migration_request) return malformed_migration("has two primary IDs");
  if (info.request_uri != migration.partner_id) return malformed_migration("has a request-uri that is neither ID");
  return migration;
}

}  // namespace mcxgw::routing
