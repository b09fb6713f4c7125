// mcxgw lab: a stand-in MC server, and its user.
#include <fmt/format.h>
#include <unistd.h>

#include <iostream>
#include <memory>

#include "gateway/cli/arguments/config_path.hpp"
#include "gateway/cli/arguments/lab_flags.hpp"
#include "gateway/cli/commands.hpp"
#include "gateway/lab/script.hpp"
#include "gateway/lab/station.hpp"
#include "gateway/node/load_checked.hpp"
#include "gateway/telemetry/logging/fields.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::cli {
namespace {

void print_lab_line(const std::string& line) {
  std::cout << telemetry::timestamp(std::chrono::system_clock::now()) << ' ' << printable(line) << std::endl;
}

Exit print_verdict(const lab::Verdict& verdict) {
  std::cout << (verdict.succeeded ? "ok: " : "failed: ") << printable(verdict.text) << std::endl;
  return verdict.succeeded ? Exit::done : Exit::failed;
}

/// A terminal shows the bar as it grows, and a file or a pipe gets only its last state.
Exit send_lab_file(lab::Script& script, lab::Server& server, const lab::Parties& parties) {
  const bool is_terminal = ::isatty(STDOUT_FILENO) == 1;
  std::string bar;
  const lab::Verdict verdict = lab::play_file(script, server, parties, [&](const lab::FileProgress& progress) {
    bar = progress.bar();
    if (is_terminal) std::cout << bar << '\r' << std::flush;
  });
  if (!bar.empty()) std::cout << bar << '\n';
  return print_verdict(verdict);
}

Exit run_lab_server(const LabPlan& plan, lab::Script& script, lab::Station& station) {
  const lab::Journal journal = print_lab_line;
  lab::Server server{station.agent(), plan.options, journal};
  const sip::Flow& gateway = plan.agent.next_hop;
  journal(fmt::format("listening on {0}://{1} behind the gateway {0}://{2}; role {3}, {4} schema, {5} XML",
                      name_of(gateway.transport), station.agent().local().text(), gateway.remote.text(),
                      name_of(plan.options.role), name_of(plan.options.schema),
                      plan.agent.protection ? "protected" : "clear"));
  if (plan.parties && plan.activity == lab::Activity::file) return send_lab_file(script, server, *plan.parties);
  if (plan.parties) return print_verdict(lab::play_activity(script, server, plan.activity, *plan.parties));
  if (plan.migrant) {
    const Endpoint& own = station.agent().local();
    lab::Station client{script.loop(), {{own.address}, lab::plain_flow(gateway.transport, own)}};
    return print_verdict(lab::play_migration(script, client.agent(), *plan.migrant, plan.authorise_by, &server));
  }
  script.until_interrupted();
  return Exit::done;
}

/// Flags that give every address need no file, and one that happens to be at hand must not change what they mean.
std::optional<std::string> lab_config(const LabFlags& flags) {
  if (!flags.config.empty()) return flags.config;
  if (!flags.server.empty() || (!flags.listen.empty() && !flags.gateway.empty())) return std::nullopt;
  return find_default_config();
}

Exit run_lab(const LabFlags& flags) {
  config::Loaded gateway;
  if (const std::optional<std::string> file = lab_config(flags)) {
    gateway = config::load_file(*file);
    if (!gateway.ok()) {
      node::report(gateway, std::cerr);
      return Exit::failed;
    }
  }
  const LabPlan plan = plan_lab(flags, gateway.settings.get());
  lab::Script script;
  lab::Station station{script.loop(), plan.agent};
  if (plan.returner) {
    return print_verdict(script.await([&](const lab::Conclude& conclude) {
      lab::return_home(station.agent(), plan.options.services.front(), *plan.returner, plan.authorise_by, conclude);
    }));
  }
  if (flags.server.empty() || !plan.migrant) return run_lab_server(plan, script, station);
  return print_verdict(lab::play_migration(script, station.agent(), *plan.migrant, plan.authorise_by, nullptr));
}

void add_lab_flags(CLI::App& command, LabFlags& flags) {
  std::string group = "Place";
  const auto add = [&](const char* name, auto& value, const char* type, const char* help) {
    return command.add_option(name, value, help)->type_name(type)->group(group);
  };
  auto* file = add("-c,--config", flags.config, "FILE", "The gateway's configuration, for the addresses and the key");
  add("--listen", flags.listen, "ADDRESS", "udp://IP:PORT or tcp://IP:PORT: the server's entry in next_hops");
  auto* gateway = add("--gateway", flags.gateway, "ADDRESS", "The gateway's inside listener");
  add("--psi", flags.psi, "URI", "The server's own identity");
  add("--request-uri", flags.request_uri, "URI", "The Request-URI of what it sends");

  group = "Behaviour";
  add("--role", flags.role, "ROLE", "primary, partner or both (both)");
  add("--users", flags.users, "PATTERN", "As primary: who may migrate (nobody)")->delimiter(',');
  add("--visitors", flags.visitors, "PATTERN", "As partner: who passes the initial check (all)")->delimiter(',');
  add("--alias", flags.aliases, "ALIAS=USER", "A functional alias, and who has activated it")->delimiter(',');
  add("--services", flags.services, "LIST", "Of mcptt, mcvideo and mcdata (all); --play uses the first")
      ->delimiter(',');
  add("--schema", flags.schema, "SCHEMA", "The XML that it writes: early or published (published)");

  group = "Protection of XML";
  auto* key = add("--key-file", flags.key_file, "FILE", "The key of the gateway's inside.protection");
  add("--key-id", flags.key_id, "ID", "Its key_id")->needs(key);
  add("--send-identity", flags.send_identity, "URI", "Its receive_identity")->needs(key);
  add("--receive-identity", flags.receive_identity, "URI", "Its send_identity")->needs(key);

  group = "Playing a user";
  auto* play = add("--play", flags.play, "FLOW",
                   "migration, return-home, group-call, short-data, alert, alias-call, alias-status or file");
  add("--primary-id", flags.primary_id, "ID", "The migrating user's ID at home")->needs(play);
  add("--partner-id", flags.partner_id, "ID", "Its ID in this system")->needs(play);
  add("--authorise-by", flags.authorise_by, "METHOD", "register or publish (register)")->needs(play);
  add("--server", flags.server, "ADDRESS", "Be only the client, of the lab there")
      ->needs(play)
      ->excludes(file, gateway, key);
  add("--from", flags.from, "ID", "For the other flows: a user of this system")->needs(play);
  add("--to", flags.to, "ID", "A user, group or functional alias of the other system")->needs(play);
  add("--file", flags.file, "FILE", "What --play file sends (4 MB of random bytes)")->needs(play);
}

}  // namespace

void add_lab(CLI::App& app, Exit& status) {
  const auto flags = std::make_shared<LabFlags>();
  CLI::App* command = app.add_subcommand("lab", "Stand in for an MC server, to try a gateway or a link");
  command->footer("The lab is for trials: it does not verify access tokens, and answers whoever reaches it.");
  add_lab_flags(*command, *flags);
  command->callback([flags, &status] {
    try {
      status = run_lab(*flags);
    } catch (const WrongLabUsage& error) {
      throw CLI::ValidationError{error.what()};
    }
  });
}

}  // namespace mcxgw::cli
