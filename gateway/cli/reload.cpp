// mcxgw reload
#include <memory>

#include "gateway/admin/client.hpp"
#include "gateway/cli/commands.hpp"
#include "gateway/cli/running_gateway.hpp"

namespace mcxgw::cli {

void add_reload(CLI::App& app, Exit& status) {
  const auto gateway = std::make_shared<RunningGateway>();
  CLI::App* command =
      app.add_subcommand("reload", "Make a running gateway read its configuration again, all or nothing");
  gateway->add_options(*command);
  command->callback([gateway, &status] { status = print_reply(admin::ask(gateway->socket("SIGHUP"), "reload")); });
}

}  // namespace mcxgw::cli
