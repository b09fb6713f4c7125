// mcxgw status
#include "gateway/admin/status.hpp"

#include <iostream>
#include <memory>
#include <stdexcept>

#include "gateway/admin/client.hpp"
#include "gateway/cli/arguments/running_gateway.hpp"
#include "gateway/cli/commands.hpp"
#include "gateway/cli/output/colour.hpp"

namespace mcxgw::cli {
namespace {

struct StatusOptions {
  RunningGateway gateway;
  bool json = false;
};

Exit show_status(const StatusOptions& options) {
  const config::Admin where = options.gateway.admin();
  const std::string document =
      where.socket ? admin::ask(*where.socket, "status").text : admin::fetch_status(where.listen);
  const std::optional<std::string> tables = admin::status_tables(document, wants_colour());
  if (!tables) {
    throw std::runtime_error{(where.socket ? where.socket->string() : where.listen.text()) +
                             " gave no status that this release can read; see what is listening there"};
  }
  std::cout << (options.json ? document : *tables);
  return Exit::done;
}

}  // namespace

void add_status(CLI::App& app, Exit& status) {
  const auto options = std::make_shared<StatusOptions>();
  CLI::App* command = app.add_subcommand("status", "Show a running gateway's links, traffic and latest refusals");
  options->gateway.add_options(*command);
  command->add_flag("--json", options->json, "Print JSON instead of tables");
  command->callback([options, &status] { status = show_status(*options); });
}

}  // namespace mcxgw::cli
