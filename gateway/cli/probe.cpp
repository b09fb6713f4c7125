// mcxgw probe: tries the link to a partner step by step, and says at the first failure what to change.
#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <memory>

#include "config/yaml/encoding.hpp"
#include "config/yaml/spelling.hpp"
#include "gateway/cli/arguments/config_path.hpp"
#include "gateway/cli/commands.hpp"
#include "gateway/net/link_probe.hpp"
#include "gateway/node/load_checked.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::cli {
namespace {

void print_probe_line(std::string_view step, std::string_view outcome, std::string_view text) {
  std::cout << fmt::format("  {:<11} {:<7} {}\n", step, outcome, printable(text)) << std::flush;
}

void print_probe_step(const net::ProbeStep& step) {
  if (!step.fault) return print_probe_line(step.name, "ok", step.finding);
  constexpr auto sides = spelled("our side", "the partner's side", "either side");
  const tls::Fault& fault = *step.fault;
  print_probe_line(step.name, "FAILED", fault.cause);
  print_probe_line("", "where", sides[index_of(fault.whose)]);
  if (!fault.remedy.empty()) print_probe_line("", "to do", fault.remedy);
  if (!fault.key.empty()) print_probe_line("", "key", fault.key);
}

std::string no_partner_to_probe(const routing::Topology& topology, std::string_view name) {
  std::vector<std::string_view> names;
  for (const routing::Partner& partner : topology.partners()) names.push_back(partner.name);
  const std::string cause = "no partner is named " + config::shown(name);
  if (const auto meant = config::likely_meant(name, names)) {
    return fmt::format("{}; did you mean {}?", cause, config::shown(*meant));
  }
  constexpr size_t most_listed = 10;
  if (names.empty()) return cause + "; `partners` is empty, so append the entry that the partner sent";
  if (names.size() > most_listed) return cause + "; give a `name` from `partners`";
  return fmt::format("{}; give {}", cause, printable(config::listed(names)));
}

Exit probe_partner(const std::string& file, const std::string& name) {
  const config::Loaded loaded = node::load_checked(file);
  if (!node::report(loaded, std::cerr)) return Exit::failed;
  const routing::Topology& topology = loaded.settings->topology;
  const routing::Partner* partner = topology.partner(peer_id(name));
  if (partner == nullptr) {
    std::cerr << "mcxgw: " << no_partner_to_probe(topology, name) << '\n';
    return Exit::failed;
  }
  const tls::Prepared prepared = tls::prepare(loaded.settings);
  if (!prepared.ok()) {  // A certificate expired just now.
    node::report({loaded.settings, prepared.diagnostics}, std::cerr);
    return Exit::failed;
  }

  const std::vector<config::NextHop>& hops = loaded.settings->link(*partner).next_hops;
  const auto working = std::count_if(hops.begin(), hops.end(), [&](const config::NextHop& hop) {
    std::cout << printable(hop.text) << '\n' << std::flush;
    return net::probe_hop(prepared, *partner, hop, print_probe_step);
  });
  std::cout << printable(fmt::format("{}: {} of {} next hops passed", name, working, hops.size())) << '\n';
  if (!partner->enabled) {
    std::cout << printable(partner->key) << ".enabled is false, so no request will cross\n";
  }
  return working > 0 && working == std::ssize(hops) ? Exit::done : Exit::failed;
}

}  // namespace

void add_probe(CLI::App& app, Exit& status) {
  CLI::App* command =
      app.add_subcommand("probe", "Try the link to a partner step by step: DNS, connection, TLS, OPTIONS");
  const auto file = std::make_shared<std::string>();
  const auto name = std::make_shared<std::string>();
  add_config_option(*command, *file);
  command->add_option("PARTNER", *name, "The partner's name")->type_name("")->required();
  command->callback([file, name, &status] { status = probe_partner(*file, *name); });
}

}  // namespace mcxgw::cli
