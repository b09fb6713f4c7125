#include "gateway/lab/primary.hpp"

namespace mcxgw::lab {

void Primary::take_request(const Migrant& migrant, const Pending& pending) {
  agent_.respond(pending, 200);
  const bool authorized = options_.users.matches(migrant.primary_id);
  note("migration request for {}: {}", describe(migrant),
       authorized ? "authorized, and recorded as migrated" : "denied, since --users does not list the user");
  if (authorized) {
    partner_ids_.put(user_key(migrant.service, migrant.primary_id), std::make_shared<ServiceId>(migrant.partner_id));
  }
  send_message(name_of(migrant.service), "migration response for " + describe(migrant),
               migration_info(Kind::migration_response, migrant, options_.schema, authorized));
}

void Primary::take_notify(const Migrant& migrant, bool succeeded, const Incoming& request, const Pending& pending) {
  const std::string key = user_key(migrant.service, migrant.primary_id);
  const auto recorded = partner_ids_.find(key);
  if (!recorded || *recorded != migrant.partner_id)
    return refuse(request, pending, 404, "no such migration is recorded");
  agent_.respond(pending, 200);
  if (!succeeded) {
    partner_ids_.take(key);
    return note("authorisation notify for {}: the partner refused service, so the record is dropped",
                describe(migrant));
  }
  note("authorisation notify for {}: the user is in service in the partner system", describe(migrant));
  send_message(name_of(migrant.service), "deauthorization for " + describe(migrant),
               migration_info(Kind::deauthorization, migrant, options_.schema));
}

}  // namespace mcxgw::lab
