// mcxgw reload
#include <memory>

#include "gateway/admin/client.hpp"
#include "gateway/cli/arguments/running_gateway.hpp"
#include "gateway/cli/commands.hpp"

namespace mcxgw::cli {

void add_reload(CLI::App& app, Exit& status) {
  const auto gateway = std::make_shared<RunningGateway>();
  CLI::App* command =
      app.add_subcommand("reload", "Make a running gateway read its configuration again, all or nothing");
  gateway->add_options(*command);
  const auto is_dry = std::make_shared<bool>();
  command->add_flag("--dry-run", *is_dry, "Change nothing; show what would change, and for which recent requests");
  command->callback([gateway, is_dry, &status] {
    status = print_reply(*is_dry ? admin::ask(gateway->socket(), "dry-reload")
                                 : admin::ask(gateway->socket("SIGHUP"), "reload"));
  });
}

}  // namespace mcxgw::cli
