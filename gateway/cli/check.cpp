// mcxgw check: everything that start-up does, short of opening sockets.
#include <fmt/format.h>

#include <iostream>
#include <memory>

#include "gateway/cli/arguments/config_path.hpp"
#include "gateway/cli/commands.hpp"
#include "gateway/node/load_checked.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::cli {
namespace {

Exit check_configuration(const std::string& file) {
  const config::Loaded loaded = node::load_checked(file);
  if (!node::report(loaded, std::cerr)) return Exit::failed;
  const routing::Topology& topology = loaded.settings->topology;
  const auto counted = [](size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
  };
  std::cout << fmt::format("{} is valid: system {}, {}, {}\n", printable(file), topology.self().name,
                           counted(topology.servers().size(), "server"),
                           counted(topology.partners().size(), "partner"));
  return Exit::done;
}

}  // namespace

void add_check(CLI::App& app, Exit& status) {
  CLI::App* command = app.add_subcommand("check", "Report every error in a configuration, without opening a socket");
  const auto file = std::make_shared<std::string>();
  add_config_option(*command, *file);
  command->callback([file, &status] { status = check_configuration(*file); });
}

}  // namespace mcxgw::cli
