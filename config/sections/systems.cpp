#include "config/sections/systems.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/sections/addresses.hpp"
#include "config/sections/credentials.hpp"
#include "config/sections/media.hpp"
#include "config/sections/names.hpp"
#include "config/sections/screening.hpp"
#include "config/yaml/encoding.hpp"
#include "config/yaml/scalars.hpp"
#include "routing/policy/procedures.hpp"

namespace mcxgw::config {
namespace {

/// Names that only one system may bear, each with where it was first written.
class ClaimRegister {
 public:
  std::optional<std::string> claim(const Value& value, std::optional<std::string> name) {
    if (!name) return std::nullopt;
    const auto [first, is_new] = claims_.try_emplace(*name, value);
    if (is_new) return name;
    value.fail(fmt::format("{} is claimed twice, here and by {} on line {}; change or remove one", shown(*name),
                           first->second.key(), first->second.position().line));
    return std::nullopt;
  }

 private:
  TextMap<Value> claims_;
};

struct Registers {
  ClaimRegister partner_names;
  ClaimRegister domains;
  ClaimRegister numbers;
};

routing::System read_system(const Section& section, std::string key, Registers& registers) {
  routing::System system{.key = std::move(key)};
  assign(system.name, section["name"].required("alpha").text());
  const Value domains = section["numbers"].given() ? section["domains"] : section["domains"].required("[NAME.example]");
  system.domains =
      read_each(domains, [&](const Value& item) { return registers.domains.claim(item, read_domain(item)); });
  system.numbers = read_each(
      section["numbers"], [&](const Value& item) { return registers.numbers.claim(item, read_number_prefix(item)); });
  assign(system.gateway_uri, read_uri(section["gateway_uri"].required("sip:gw.NAME.example")));
  system.gateway_host = routing::host_of(system.gateway_uri);
  system.groups = read_patterns(section["groups"]);
  return system;
}

std::pair<routing::Server, ServerLink> read_server(const Value& item, const routing::System& self) {
  const Section section = item.section({"service", "function", "psi", "public_psi", "serves", "next_hops", "route"});
  routing::Server server{.key = item.key(), .serves = read_filter(section["serves"])};
  assign(server.service, read_word<Service>(section["service"].required("mcptt")));
  assign(server.function, read_word<Function>(section["function"].required("participating")));
  assign(server.psi, read_uri(section["psi"].required("sip:ptt-pf@core.alpha.example")));
  server.public_psi = fmt::format("sip:{}-{}@{}", name_of(server.service), name_of(server.function), self.gateway_host);
  assign(server.public_psi, read_uri(section["public_psi"]));
  ServerLink link{read_next_hops(section["next_hops"]), read_each(section["route"], read_uri)};
  return {std::move(server), std::move(link)};
}

void read_psis(const Value& value, routing::Partner& partner) {
  const Section services = value.section_of_words(words<Service>);
  for (size_t service = 0; service < words<Service>.size(); ++service) {
    const Section functions = services[words<Service>[service]].section_of_words(words<Function>);
    for (size_t function = 0; function < words<Function>.size(); ++function) {
      assign(partner.psis[service][function], read_uri(functions[words<Function>[function]]));
    }
  }
}

/// Any type may be denied, since each 3GPP release adds some.
std::optional<std::string> read_denied_type(const Value& item) {
  constexpr auto common_types =
      spelled("chat", "prearranged", "private", "adhoc", "first-to-answer", "ambient-listening", "ambient-viewing",
              "one-to-one-sds", "one-to-one-sds-session", "one-to-one-fd", "one-to-one-ipconn", "group-sds",
              "group-sds-session", "group-fd", "group-fd-session");
  const auto written = read_token(item, "a session or request type; write one such as `ambient-listening`");
  if (!written) return std::nullopt;
  const std::string type = lowered(*written);
  std::vector<std::string_view> known{common_types.begin(), common_types.end()};
  for (const routing::Procedure& procedure : routing::procedures()) known.push_back(procedure.name);
  item.warn_of_slip(type, known);
  return type;
}

void read_agreement(const Section& section, routing::Partner& partner) {
  assign(partner.enabled, read_switch(section["enabled"]));
  partner.services = read_words<Service>(section["services"]);
  partner.allow = read_words<Permission>(section["allow"]);
  partner.migrants_in = read_filter(section["migrants_in"]);
  partner.migrants_out = read_filter(section["migrants_out"]);
  partner.reach = read_filter(section["reach"]);
  partner.deny_ids = read_patterns(section["deny_ids"]);
  partner.deny_types = read_each(section["deny_types"], read_denied_type);
  partner.speaks_for = read_each(section["speaks_for"], read_domain);
}

void read_allowances(const Section& section, PartnerLink& link) {
  link.rate = read_rate(section["rate"], false);
  if (link.rate) link.emergency_rate = std::max(*link.rate / 10, 10.0);
  assign(link.emergency_rate, read_rate(section["emergency_rate"], true));
  assign(link.max_priority, read_integer(section["max_priority"], 0, 15));
}

PartnerLink read_partner_link(const Section& section, const routing::Partner& partner, const routing::System& self) {
  PartnerLink link{.next_hops = read_next_hops(section["next_hops"])};
  assign(link.authenticate, read_choice(section["authenticate"], spelled("certificate", "address")));
  // An empty list would read as "from nowhere" and act as "from anywhere".
  const Value accept_from = section["accept_from"];
  const bool needed = accept_from.given() || link.authenticate == PartnerLink::Authenticate::address;
  link.accept_from = read_each(needed ? accept_from.required("[192.0.2.7]") : accept_from, read_block);
  link.tls = read_partner_tls(section["tls"], partner.gateway_host);
  link.protection = read_protection(section["protection"], self.gateway_uri, partner.gateway_uri);
  assign(link.hide_topology, read_switch(section["hide_topology"]));
  assign(link.migration_order, read_choice(section["migration_order"], spelled("observe", "enforce")));
  link.media_from = read_media_from(section["media_from"], link.accept_from);
  assign(link.relay_media, read_switch(section["relay_media"]));
  link.max_calls = read_integer(section["max_calls"], 1, 1'000'000'000);
  read_screening(section, link);
  read_allowances(section, link);
  return link;
}

void add_implied_hosts(routing::Partner& partner, const PartnerLink& link) {
  std::vector<std::string>& hosts = partner.hosts;
  hosts.push_back(partner.gateway_host);
  for (const auto& service : partner.psis) {
    for (const std::string& psi : service) hosts.push_back(routing::host_of(psi));
  }
  for (const NextHop& hop : link.next_hops) hosts.push_back(hop.host);
  std::erase(hosts, "");
  std::sort(hosts.begin(), hosts.end());
  hosts.erase(std::unique(hosts.begin(), hosts.end()), hosts.end());
}

std::pair<routing::Partner, PartnerLink> read_partner(const Value& item, const routing::System& self,
                                                      Registers& registers) {
  const Section section =
      item.section({"name",        "domains",        "numbers",       "gateway_uri",     "groups",
                    "next_hops",   "psis",           "hosts",         "authenticate",    "accept_from",
                    "tls",         "protection",     "enabled",       "services",        "allow",
                    "migrants_in", "migrants_out",   "reach",         "deny_ids",        "deny_types",
                    "speaks_for",  "hide_topology",  "strip_headers", "keep_headers",    "strip_elements",
                    "rate",        "emergency_rate", "max_priority",  "migration_order", "media_from",
                    "relay_media", "max_calls"});
  routing::Partner partner{read_system(section, item.key(), registers)};
  if (equals_ignoring_case(partner.name, name_of(Side::inside)) || partner.name == "none") {
    section["name"].reject(
        "free: commands and metrics give `inside` and `none` their own meaning; choose another name");
  } else if (!partner.name.empty()) {
    registers.partner_names.claim(section["name"], partner.name);
  }
  read_psis(section["psis"], partner);
  read_agreement(section, partner);
  PartnerLink link = read_partner_link(section, partner, self);
  partner.hosts = read_each(section["hosts"], read_domain);
  add_implied_hosts(partner, link);
  return {std::move(partner), std::move(link)};
}

}  // namespace

void read_systems(const Section& root, Settings& settings) {
  Registers registers;
  const Section system = root["system"]
                             .required("{name: alpha, domains: [alpha.example], gateway_uri: sip:gw.alpha.example}")
                             .section({"name", "domains", "numbers", "gateway_uri", "groups", "secret_file"});
  routing::System self = read_system(system, "system", registers);
  settings.secrets = read_each(system["secret_file"], read_secret);

  std::vector<routing::Server> servers;
  for (const Value& item : root["servers"].items()) {
    auto [server, link] = read_server(item, self);
    servers.push_back(std::move(server));
    settings.server_links.push_back(std::move(link));
  }

  std::vector<routing::Partner> partners;
  for (const Value& item : root["partners"].named_items()) {
    auto [partner, link] = read_partner(item, self, registers);
    if (link.authenticate == PartnerLink::Authenticate::address) {
      for (const AddressBlock& block : link.accept_from) settings.address_partners.add(block, partners.size());
    }
    partners.push_back(std::move(partner));
    settings.partner_links.push_back(std::move(link));
  }
  settings.topology = {std::move(self), std::move(partners), std::move(servers)};
}

}  // namespace mcxgw::config
