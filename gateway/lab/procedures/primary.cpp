#include "gateway/lab/procedures/primary.hpp"

namespace mcxgw::lab {
namespace {

/// The lab knows no systems, so it goes by the domain.
bool are_of_one_system(const ServiceId& one, const ServiceId& other) {
  return one.is_number() ? one == other : one.domain() == other.domain();
}

}  // namespace

void Primary::take_request(const Migrant& migrant, const Pending& pending) {
  agent_.respond(pending, 200);
  const bool authorized = options_.users.matches(migrant.primary_id);
  note("migration request for {}: {}", describe(migrant),
       authorized ? "authorized, and recorded as migrated" : "denied, since --users does not list the user");
  if (authorized) {
    authorized_.put(user_key(migrant.service, migrant.primary_id), std::make_shared<ServiceId>(migrant.partner_id));
  }
  send_message(name_of(migrant.service), "migration response for " + describe(migrant),
               migration_info(Kind::migration_response, migrant, options_.schema, authorized));
}

void Primary::take_notify(const Migrant& migrant, bool succeeded, const Incoming& request, const Pending& pending) {
  const std::string key = user_key(migrant.service, migrant.primary_id);
  const auto records_it = [&](const Table<ServiceId>& table) {
    const auto recorded = table.find(key);
    return recorded && *recorded == migrant.partner_id;
  };
  if (!records_it(authorized_) && !records_it(in_service_)) {
    return refuse(request, pending, 404, "no such migration is recorded");
  }
  agent_.respond(pending, 200);
  if (records_it(authorized_)) authorized_.take(key);
  if (!succeeded) {
    if (records_it(in_service_)) in_service_.take(key);
    return note("authorisation notify for {}: the partner refused service, so the record is dropped",
                describe(migrant));
  }
  note("authorisation notify for {}: the user is in service in the partner system", describe(migrant));
  const auto left = in_service_.take(key);
  in_service_.put(key, std::make_shared<ServiceId>(migrant.partner_id));
  if (left && !are_of_one_system(*left, migrant.partner_id)) deauthorize({migrant.service, migrant.primary_id, *left});
}

bool Primary::is_away(Service service, const ServiceId& user) const {
  return in_service_.find(user_key(service, user)) != nullptr;
}

void Primary::take_return(Service service, const ServiceId& user, const Applicant& applicant) {
  note("service authorisation for {} ({}): granted, the user is home again", user.text(), name_of(service));
  grant_service(applicant);
  if (const auto left = in_service_.take(user_key(service, user))) deauthorize({service, user, *left});
}

void Primary::deauthorize(const Migrant& migrant) {
  send_message(name_of(migrant.service), "deauthorization for " + describe(migrant),
               migration_info(Kind::deauthorization, migrant, options_.schema));
}

}  // namespace mcxgw::lab
