#include <fmt/format.h>

#include <algorithm>

#include "config/consistency/consistency.hpp"
#include "config/yaml/encoding.hpp"
#include "routing/policy/choice.hpp"

namespace mcxgw::config {
namespace {

const routing::Partner* first_allowed(const Settings& settings, Permission permission) {
  for (const routing::Partner& partner : settings.topology.partners()) {
    if (partner.allow.contains(permission)) return &partner;
  }
  return nullptr;
}

void check_secret(const Settings& settings, Findings& findings) {
  if (!settings.secrets.empty() || !findings.was_read("system.secret_file")) return;
  for (const Permission permission : {Permission::calls, Permission::subscriptions}) {
    const routing::Partner* partner = first_allowed(settings, permission);
    if (partner == nullptr) continue;
    const std::string key = partner->key + ".allow";
    findings.error(settings.position_of(key), key,
                   fmt::format("`{}` needs a secret to seal dialog tokens; write `secret_file: FILE` under `system`, "
                               "and fill that file with `openssl rand -hex 32`",
                               name_of(permission)));
    return;
  }
}

void warn_of_gaps(const Settings& settings, const routing::Partner& partner, Findings& findings) {
  const std::string key = partner.key + ".allow";
  if (!findings.was_read(key)) return;
  const auto allows = [&](Permission permission) { return partner.allow.contains(permission); };
  const auto warn = [&](std::string_view text) { findings.warning(settings.position_of(key), key, text); };

  if (!allows(Permission::calls) && (allows(Permission::migration_in) || allows(Permission::migration_out))) {
    warn(fmt::format("with `{}` but not `calls`, a migrant cannot reach its home groups; add `calls`",
                     name_of(allows(Permission::migration_in) ? Permission::migration_in : Permission::migration_out)));
  }
  if (allows(Permission::calls) && !allows(Permission::messages)) {
    warn("with `calls` but not `messages`, no emergency alert crosses; add `messages`");
  }
  if (allows(Permission::calls) && !allows(Permission::subscriptions)) {
    warn("with `calls` but not `subscriptions`, no affiliation crosses; add `subscriptions`");
  }
}

void warn_of_services_not_offered(const Settings& settings, const routing::Partner& partner, Findings& findings) {
  if (!findings.was_read("servers")) return;
  const std::string key = partner.key + ".services";
  for (const Service service : every<Service>) {
    if (!partner.services.contains(service) || !routing::functions_offered(settings.topology, service).empty())
      continue;
    findings.warning(settings.position_of(key), key,
                     fmt::format("`{0}` is agreed, but no server offers it, so its requests have nowhere to go; add an "
                                 "entry with `service: {0}` to `servers`, or remove it here",
                                 name_of(service)));
  }
}

void warn_of_forgetful_enforcement(const Settings& settings, const routing::Partner& partner, Findings& findings) {
  if (settings.link(partner).migration_order != PartnerLink::MigrationOrder::enforce) return;
  if (settings.store.file || settings.store.redis || !findings.was_read("store")) return;
  const std::string key = partner.key + ".migration_order";
  findings.warning(settings.position_of(key), key,
                   "with `enforce` and no `store.file` or `store.redis`, a restart forgets every migration and then "
                   "refuses its next step; write `store: {file: FILE}`");
}

/// TS 33.180 11.1.3. A peer that has agreed to signatures alone may be unable to decrypt.
void warn_of_encryption_passed_on(const Settings& settings, const routing::Partner& partner, Findings& findings) {
  const std::optional<Protection>& inside = settings.inside.protection;
  const std::optional<Protection>& outside = settings.link(partner).protection;
  if (!inside || !outside || inside->confidentiality == outside->confidentiality) return;
  const std::string key = (inside->confidentiality ? partner.key : "inside") + ".protection.confidentiality";
  findings.warning(
      settings.position_of(key), key,
      fmt::format("what arrives encrypted from {} still leaves encrypted; make sure that {} can decrypt it",
                  inside->confidentiality ? "your servers" : partner.name,
                  inside->confidentiality ? partner.name : "your servers"));
}

/// An alert to a group looks like one to a user, and the two go to different functions.
void warn_of_missing_groups(const Settings& settings, Findings& findings) {
  const routing::Topology& topology = settings.topology;
  if (!topology.self().groups.empty() || !findings.was_read("system.groups")) return;
  for (const routing::Partner& partner : topology.partners()) {
    for (const Service service : every<Service>) {
      const WordSet<Function> offered = routing::functions_offered(topology, service);
      if (!partner.allow.contains(Permission::messages) || !partner.services.contains(service) || offered.empty() ||
          offered.only()) {
        continue;
      }
      return findings.warning(
          settings.position_of("system.groups"), "system.groups",
          fmt::format(
              "without it, an {} emergency alert that names no PSI gets 404, since nothing tells a group from a "
              "user; write your groups' patterns under `system`, such as `groups: [\"group-*@{}\"]`",
              name_of(service), topology.self().domains.empty() ? "DOMAIN" : topology.self().domains.front()));
    }
  }
}

void warn_of_calls_over_udp(const std::vector<NextHop>& hops, const std::string& owner_key, Findings& findings) {
  const auto hop =
      std::find_if(hops.begin(), hops.end(), [](const NextHop& h) { return h.transport == Transport::udp; });
  if (hop == hops.end()) return;
  findings.warning(hop->position, owner_key + ".next_hops",
                   fmt::format("`calls` over {} will fragment, since most INVITEs exceed 1300 bytes and the gateway "
                               "keeps to the configured transport; write tcp:// or tls://",
                               shown(hop->text)));
}

void warn_of_early_failover(const Settings& settings, Findings& findings) {
  const auto written = settings.written.find("timers.failover");
  if (written == settings.written.end() || settings.timers.failover >= Timers{}.failover) return;
  findings.warning(written->second.position, written->first,
                   fmt::format("{} gives up on a working hop before its 100 Trying is due (3.5s, RFC 4320), so a "
                               "request may be served twice; write `4s` or more",
                               shown(written->second.value)));
}

}  // namespace

void check_agreements(const Settings& settings, Findings& findings) {
  check_secret(settings, findings);
  warn_of_missing_groups(settings, findings);
  WordSet<Service> services_with_calls;
  for (const routing::Partner& partner : settings.topology.partners()) {
    warn_of_gaps(settings, partner, findings);
    warn_of_services_not_offered(settings, partner, findings);
    warn_of_forgetful_enforcement(settings, partner, findings);
    warn_of_encryption_passed_on(settings, partner, findings);
    if (!partner.allow.contains(Permission::calls)) continue;
    warn_of_calls_over_udp(settings.link(partner).next_hops, partner.key, findings);
    for (const Service service : {Service::mcptt, Service::mcvideo, Service::mcdata}) {
      if (partner.services.contains(service)) services_with_calls.insert(service);
    }
  }
  for (const routing::Server& server : settings.topology.servers()) {
    if (!services_with_calls.contains(server.service)) continue;
    warn_of_calls_over_udp(settings.link(server).next_hops, server.key, findings);
  }
  warn_of_early_failover(settings, findings);
}

}  // namespace mcxgw::config
