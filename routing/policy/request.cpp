#include "routing/policy/request.hpp"

#include "routing/policy/target.hpp"

namespace mcxgw::routing {
namespace {

std::vector<const Server*> servers_addressed(const Topology& topology, const Request& request) {
  if (request.sealed_server != nullptr) return {request.sealed_server};
  const std::string psi = comparable_psi(request.request_uri);
  auto servers = topology.servers_with_public_psi(psi);
  return servers.empty() && request.sender_sees_psis ? topology.servers_with_psi(psi) : servers;
}

/// A disposition's first leg names in its body the controller that handled the data.
std::vector<const Server*> controllers_named(const Topology& topology, const Facts& facts) {
  const ServiceId* psi = facts.ids.first(Meaning::controller_psi);
  if (psi == nullptr || !facts.has(Sign::disposition) || facts.ids.first(Meaning::request) != nullptr) return {};
  auto servers = topology.servers_with_public_psi(psi->text());
  std::erase_if(servers, [](const Server* server) { return server->function != Function::controlling; });
  return servers;
}

WordSet<Service> services_of_partner_psi(const Topology& topology, std::string_view request_uri) {
  WordSet<Service> services;
  const Partner* partner = topology.as_partner(topology.owner_of_host(host_of(request_uri)));
  if (partner == nullptr) return services;
  const std::string addressed = comparable_psi(request_uri);
  for (const Service service : every<Service>) {
    for (const std::string& psi : partner->psis[index_of(service)]) {
      if (!psi.empty() && comparable_psi(psi) == addressed) services.insert(service);
    }
  }
  return services;
}

/// One PSI may stand for several services, so it only narrows the choice.
Result<std::optional<Service>, Unrecognised> find_service(const Request& request, std::optional<Kind> kind,
                                                          WordSet<Service> of_psi) {
  WordSet<Service> named = request.icsi;
  if (request.facts.info) named.insert(request.facts.info->service);
  // A regroup or a location report may have no info part.
  const std::optional<Service> of_parts = request.facts.service_of_parts;
  if (named.empty() && of_parts && (of_psi.empty() || of_psi.contains(*of_parts))) return of_parts;
  const std::optional<Service> service = named.empty() ? of_psi.only() : named.only();
  if (named.empty() || (service && (of_psi.empty() || of_psi.contains(*service)))) return service;
  return Unrecognised{broken_body("the info body, the ICSI and the PSI do not name one service"), kind, service};
}

bool goes_to_primary(const Topology& topology, const System& sender, const Migration& migration) {
  if (migration.kind != Kind::deauthorization) return migration.kind != Kind::migration_response;
  return migration.primary_id && (!migration.partner_id || topology.owner_of(*migration.primary_id) != &sender);
}

Result<Recognised, Unrecognised> recognise_migration(const Topology& topology, const Request& request) {
  const std::optional<Service> service = TRY(find_service(request, {}, {}));
  Result<Migration> migration = read_migration(*request.facts.info);
  if (!migration) return Unrecognised{std::move(migration.error()), {}, service};
  const bool exits = request.sender == nullptr;
  migration->outbound = goes_to_primary(topology, exits ? topology.self() : *request.sender, *migration) != exits;
  return Recognised{migration->kind, service, &migration_procedure(migration->kind), std::move(*migration)};
}

std::optional<Function> function_named_by(std::span<const Server* const> addressed, std::optional<Service> service) {
  WordSet<Function> named;
  for (const Server* server : addressed) {
    if (server->service == service) named.insert(server->function);
  }
  return named.only();
}

/// Nothing where its owner's `groups` are not known, and the request does not tell.
std::optional<bool> is_group(const Topology& topology, const NamedIds& ids, const ServiceId& id) {
  const System* owner = topology.owner_of(id);
  if (owner != nullptr && !owner->groups.empty()) return owner->groups.matches(id);
  const ServiceId* group = ids.first(Meaning::calling_group);
  return group != nullptr && *group == id ? std::optional{true} : std::nullopt;
}

/// Whether a PIDF or a filter is about a user, and not about one of the target's clients.
bool names_user(const NamedIds& ids) {
  const ServiceId* client = ids.first(Meaning::client);
  const ServiceId* target = ids.first(Meaning::request);
  const auto is_user = [&](const ServiceId& id) {
    return (client == nullptr || id != *client) && (target == nullptr || id != *target);
  };
  return ids.any(Meaning::tuple, is_user) || ids.any(Meaning::watched_user, is_user) ||
         ids.any(Meaning::alias_holder, is_user);
}

}  // namespace

std::optional<Kind> kind_of_method(std::string_view method) {
  if (method == "MESSAGE") return Kind::message;
  if (method == "INVITE" || method == "REFER") return Kind::call;
  if (method == "SUBSCRIBE" || method == "PUBLISH") return Kind::subscription;
  return std::nullopt;
}

Signs signs_of(const Topology& topology, const Request& request) {
  const NamedIds& ids = request.facts.ids;
  Signs signs = ids.signs;
  const auto note = [&](Sign sign, bool holds) {
    if (holds) signs.insert(sign);
  };
  note(Sign::focus, request.is_focus);
  note(Sign::presence_event, equals_ignoring_case(request.event, "presence"));
  note(Sign::conference_event, equals_ignoring_case(request.event, "conference"));
  note(Sign::session_identity, request.sealed_server != nullptr && request.request_uri != request.sealed_server->psi);

  const ServiceId* target = ids.first(Meaning::request);
  const std::optional<bool> to_group = target != nullptr ? is_group(topology, ids, *target) : std::nullopt;
  note(Sign::request, target != nullptr);
  note(Sign::request_alone, target != nullptr && ids.first(Meaning::list_entry) == nullptr);
  note(Sign::to_group, to_group == true);
  note(Sign::to_user, to_group == false);
  const auto is_senders = [&](const ServiceId& id) {
    return topology.owner_of(id) == &request.sending_system(topology);
  };
  // With no X-request-uri, the receiver's own calling group is the target.
  const ServiceId* group = ids.first(Meaning::calling_group);
  note(Sign::calling_group, group != nullptr && (target != nullptr ? *group != *target : is_senders(*group)));
  note(Sign::senders_constituent, ids.any(Meaning::associated_group, is_senders));
  note(Sign::names_user, signs.contains(Sign::presence_event) && names_user(ids));

  if (const NamedId* served = signs.contains(Sign::regroup) ? regroup_target(topology, request, {}) : nullptr) {
    note(Sign::to_listed_users, served->meaning == Meaning::regroup_user);
    note(Sign::to_listed_groups, served->meaning == Meaning::regroup_group);
  }
  return signs;
}

Result<Recognised, Unrecognised> recognise(const Topology& topology, const Request& request) {
  const auto& info = request.facts.info;
  Recognised recognised{kind_of_method(request.method)};
  if (recognised.kind == Kind::message && info && mentions_migration(*info)) {
    return recognise_migration(topology, request);
  }
  WordSet<Service> of_psi;
  if (request.sender == nullptr) {
    of_psi = services_of_partner_psi(topology, request.request_uri);
  } else {
    recognised.addressed = servers_addressed(topology, request);
    if (recognised.addressed.empty()) recognised.addressed = controllers_named(topology, request.facts);
    for (const Server* server : recognised.addressed) of_psi.insert(server->service);
  }
  recognised.service = TRY(find_service(request, recognised.kind, of_psi));
  recognised.named_function = function_named_by(recognised.addressed, recognised.service);
  recognised.signs = signs_of(topology, request);
  recognised.procedure = find_procedure(request.method, request.facts, recognised.signs);
  return recognised;
}

}  // namespace mcxgw::routing
