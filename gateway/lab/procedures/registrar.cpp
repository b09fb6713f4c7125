#include "gateway/lab/procedures/registrar.hpp"

#include "gateway/lab/access_token.hpp"

namespace mcxgw::lab {

void Registrar::take_register(const Incoming& request, const Pending& pending) {
  // The S-CSCF may enclose its own 200 beside the client's REGISTER (TS 24.229 5.4.1.7A).
  for (const routing::Part& part : request.body.parts()) {
    if (part.media_type() != "message/sip") continue;
    const sip::Message enclosed = sip::Message::parse(part.content());
    if (!enclosed.is_request()) continue;
    if (enclosed.fault()) return refuse(request, pending, 400, "the enclosed REGISTER: " + enclosed.fault()->cause);
    const Incoming registration{enclosed};
    if (registration.fault) return refuse(request, pending, 400, "the enclosed REGISTER: " + registration.fault->cause);
    if (registration.facts.has_access_token) return take_client_request(registration, {pending});
  }
  note("a REGISTER that encloses no access token: nothing to authorise");
  agent_.respond(pending, 200);
}

void Registrar::take_publish(const Incoming& request, const Pending& pending) {
  if (event_of(request.message) != "poc-settings") return refuse(request, pending, 489, "only poc-settings is served");
  take_client_request(request, {pending, true});
}

void Registrar::take_client_request(const Incoming& request, const Applicant& applicant) {
  if (!request.facts.info) return turn_away(applicant.pending, "the request has no info body");
  const routing::Info& info = *request.facts.info;
  const std::string_view service = name_of(info.service);
  if (!options_.serves(info.service)) {
    return turn_away(applicant.pending, fmt::format("--services does not list {}", service));
  }
  const auto user = claimed_id(info.service, request.element(fmt::format("{}-access-token", service)).value_or(""));
  if (!user) return turn_away(applicant.pending, fmt::format("the access token has no {}_id claim", service));

  if (primary_.is_away(info.service, *user)) return primary_.take_return(info.service, *user, applicant);
  if (options_.role == Role::primary) {
    return turn_away(applicant.pending, fmt::format("--role is primary, and {} is not away", user->text()));
  }
  if (!applicant.by_publish && info.request_uri && info.has_profile_index) {
    const std::string profile_index = request.element("selected-user-profile-index").value_or("");
    return partner_.start_visit({info.service, *info.request_uri, *user}, profile_index, applicant.pending);
  }
  partner_.take_service_authorisation(info.service, *user, applicant);
}

}  // namespace mcxgw::lab
