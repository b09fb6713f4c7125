#include "gateway/lab/procedures/partner.hpp"

namespace mcxgw::lab {
namespace {

/// Longer than a gateway takes to answer 504, and shorter than a client's Timer F.
constexpr std::chrono::seconds response_patience{30};

}  // namespace

Partner::Visit::Visit(Partner& partner, Migrant who)
    : migrant{std::move(who)}, patience{partner.agent_.clock(), [&partner, this] {
                                          partner.fail(*this, "no migration response came from the primary system");
                                        }} {}

void Partner::take_service_authorisation(Service service, const ServiceId& user, const Applicant& applicant) {
  const auto visit = visits_.find(user_key(service, user));
  if (!visit) return turn_away(applicant.pending, user.text() + " has not asked to migrate");
  authorise_service(visit, applicant);
}

void Partner::start_visit(const Migrant& migrant, const std::string& profile_index, const Pending& pending) {
  if (!parse_number<uint32_t>(profile_index)) return turn_away(pending, "the user profile index is not a number");
  if (!routing::admits(options_.visitors, migrant.primary_id)) {
    return turn_away(pending, "the initial check failed: --visitors does not list " + migrant.primary_id.text());
  }
  note("third-party REGISTER for {}: passed the initial check", describe(migrant));
  agent_.respond(pending, 200);

  const auto visit = std::make_shared<Visit>(*this, migrant);
  const auto displaced = visits_.put(user_key(migrant.service, migrant.partner_id), visit);
  if (displaced && displaced->progress.stage == Stage::asked) fail(*displaced, "a newer migration took its place");
  visit->patience.start(response_patience);
  send_message(name_of(migrant.service), "migration request for " + describe(migrant),
               migration_info(Kind::migration_request, migrant, options_.schema, true, profile_index),
               [this, known = std::weak_ptr{visit}](const Outcome& outcome) {
                 const auto asker = known.lock();
                 if (!asker || asker->progress.stage != Stage::asked || outcome.accepted()) return;
                 fail(*asker, "the migration request got " + outcome.text);
               });
}

void Partner::take_response(const Migrant& migrant, bool authorized, const Incoming& request, const Pending& pending) {
  const auto visit = visits_.find(user_key(migrant.service, migrant.partner_id));
  if (!visit || visit->migrant.primary_id != migrant.primary_id || visit->progress.stage != Stage::asked) {
    return refuse(request, pending, 404, "no such migration awaits a response");
  }
  agent_.respond(pending, 200);
  note("migration response for {}: {}", describe(migrant), authorized ? "authorized" : "denied");
  if (!authorized) return fail(*visit, "the primary system denied the migration");
  visit->patience.stop();
  visit->progress.stage = Stage::authorized;
  if (const auto applicant = std::exchange(visit->early_applicant, std::nullopt)) authorise_service(visit, *applicant);
}

void Partner::authorise_service(const std::shared_ptr<Visit>& visit, const Applicant& applicant) {
  switch (visit->progress.stage) {
    case Stage::failed: return turn_away(applicant.pending, visit->progress.failure);
    case Stage::deauthorized: return turn_away(applicant.pending, "the primary system has signed the user out");
    case Stage::asked:
      if (const auto older = std::exchange(visit->early_applicant, applicant)) {
        turn_away(older->pending, "a newer service authorisation took its place");
      }
      return;
    default: break;
  }
  note("service authorisation by {} for {}: granted", applicant.by_publish ? "PUBLISH" : "REGISTER",
       describe(visit->migrant));
  grant_service(applicant);
  if (visit->progress.stage == Stage::authorized) send_notify(visit);
}

void Partner::send_notify(const std::shared_ptr<Visit>& visit) {
  send_message(name_of(visit->migrant.service), "authorisation notify for " + describe(visit->migrant),
               migration_info(Kind::authorisation_notify, visit->migrant, options_.schema),
               [this, known = std::weak_ptr{visit}](const Outcome& outcome) {
                 // The deauthorization may have overtaken this answer.
                 const auto notifier = known.lock();
                 if (!notifier || notifier->progress.stage != Stage::authorized) return;
                 if (!outcome.accepted()) return fail(*notifier, "the authorisation notify got " + outcome.text);
                 notifier->progress.stage = Stage::notified;
               });
}

void Partner::take_deauthorization(Service service, const routing::Migration& message) {
  for (const auto& [key, visit] : visits_.entries()) {
    const Migrant& migrant = visit->migrant;
    if (migrant.service == service && visit->progress.stage >= Stage::authorized &&
        message.primary_id.value_or(migrant.primary_id) == migrant.primary_id &&
        message.partner_id.value_or(migrant.partner_id) == migrant.partner_id) {
      visit->progress.stage = Stage::deauthorized;
    }
  }
}

Partner::Progress Partner::progress_of(const Migrant& migrant) const {
  const auto visit = visits_.find(user_key(migrant.service, migrant.partner_id));
  return visit ? visit->progress : Progress{Stage::failed, "the migration is not known"};
}

void Partner::fail(Visit& visit, const std::string& cause) {
  note("the migration of {} ends: {}", describe(visit.migrant), cause);
  visit.patience.stop();
  visit.progress = {Stage::failed, cause};
  if (const auto applicant = std::exchange(visit.early_applicant, std::nullopt)) turn_away(applicant->pending, cause);
}

}  // namespace mcxgw::lab
