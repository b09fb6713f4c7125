// mcxgw demo: two whole systems on loopback, and the flows between them as ladder diagrams.
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <memory>

#include "gateway/cli/commands.hpp"
#include "gateway/cli/output/colour.hpp"
#include "gateway/lab/demo/show.hpp"
#include "gateway/setup/certificates.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::cli {
namespace {

struct DemoFlags {
  std::string scenario;
  bool list = false;
  bool keep = false;
};

void write_demo_credentials(const demo::Folder& folder) {
  constexpr std::chrono::days validity{365};
  const auto certify = [&](const std::string& holder, const std::string& name) {
    const setup::Authority authority = setup::new_authority(holder + " demo CA", validity);
    const std::string key = setup::new_key();
    folder.write(holder + "-ca.pem", authority.certificate);
    folder.write(holder + ".key", key);
    folder.write(holder + ".pem", setup::signed_certificate(key, {name}, authority, validity));
  };
  for (const std::string system : {"alpha", "bravo"}) {
    certify(system, fmt::format("gw.{}.example", system));
    folder.write(system + ".secret", setup::random_hex(32));
  }
  certify("impostor", "gw.bravo.example");
  folder.write("link.spk", setup::random_hex(16));
}

void list_scenarios(std::ostream& out) {
  for (const demo::Scenario& each : demo::scenarios()) out << fmt::format("{:19}{}\n", each.name, each.title);
}

void keep_demo_up(demo::Stage& stage, const demo::Folder& folder) {
  std::cout << "\nBoth systems stay up until Ctrl-C. Give a command such as `reload` or `migrations` a file with -c.\n";
  for (demo::Stage::System* system : {&stage.alpha(), &stage.bravo()}) {
    const std::string& name = system->site.name;
    std::cout << fmt::format(
        "\n{0} (process {1})\n  configuration  {2}.yaml\n  log            {2}.log\n"
        "  metrics        http://{3}/metrics\n  console        http://{3}/\n",
        name, system->gateway ? system->gateway->id() : 0, (folder / name).native(),
        system->site.admin.endpoint.text());
    system->journal = [name](const std::string& line) {
      std::cout << name << " server: " << printable(line) << std::endl;
    };
  }
  std::cout << fmt::format(
                   "\nTo migrate a user, in another terminal:\n"
                   "  {} lab --play migration --server tcp://{} \\\n"
                   "    --primary-id sip:ada@alpha.example --partner-id sip:visitor-7@bravo.example\n",
                   demo::this_program().native(), stage.bravo().station.agent().local().text())
            << std::endl;
  stage.script().until_interrupted();
}

Exit run_demo(const DemoFlags& flags) {
  if (flags.list) {
    list_scenarios(std::cout);
    return Exit::done;
  }
  std::span<const demo::Scenario> chosen = demo::scenarios();
  if (!flags.scenario.empty()) {
    const auto named = std::find_if(chosen.begin(), chosen.end(),
                                    [&](const auto& each) { return equals_ignoring_case(each.name, flags.scenario); });
    if (named == chosen.end()) {
      std::cerr << "mcxgw: no scenario is called " << printable(flags.scenario) << "; choose one of\n\n";
      list_scenarios(std::cerr);
      return Exit::usage;
    }
    chosen = {named, 1};
  }
  const demo::Folder folder;
  write_demo_credentials(folder);
  demo::Stage stage{folder};
  demo::Ladder ladder{std::cout, wants_colour()};
  const bool all_right = demo::show(chosen, stage, ladder);
  if (flags.keep) keep_demo_up(stage, folder);
  return all_right ? Exit::done : Exit::failed;
}

}  // namespace

void add_demo(CLI::App& app, Exit& status) {
  const auto flags = std::make_shared<DemoFlags>();
  CLI::App* command =
      app.add_subcommand("demo", "Run two whole systems on loopback, and draw what passes between them");
  command->add_option("scenario", flags->scenario, "The one scenario to run; all if none is named")->type_name("NAME");
  command->add_flag("--list", flags->list, "List the scenarios");
  command->add_flag("--keep", flags->keep, "Leave both systems up afterwards, until Ctrl-C");
  command->callback([flags, &status] { status = run_demo(*flags); });
}

}  // namespace mcxgw::cli
