// mcxgw drain
#include <chrono>
#include <iostream>
#include <memory>
#include <thread>

#include "gateway/admin/client.hpp"
#include "gateway/cli/arguments/running_gateway.hpp"
#include "gateway/cli/arguments/typed_values.hpp"
#include "gateway/cli/commands.hpp"

namespace mcxgw::cli {
namespace {

struct DrainOptions {
  RunningGateway gateway;
  bool wait = false;
  bool calls = false;
  std::string patience = "1h";
};

Exit drain_gateway(const DrainOptions& options) {
  const std::string command =
      options.calls
          ? admin::command_line({"drain-calls", std::to_string(typed_duration("--for", options.patience).count())})
          : "drain";
  const std::filesystem::path socket = options.calls ? options.gateway.socket() : options.gateway.socket("SIGTERM");
  const Exit status = print_reply(admin::ask(socket, command));
  if (status != Exit::done || !options.wait) return status;
  std::cout.flush();
  while (admin::is_listening(socket)) std::this_thread::sleep_for(std::chrono::milliseconds{50});
  std::cout << "Stopped.\n";
  return Exit::done;
}

}  // namespace

void add_drain(CLI::App& app, Exit& status) {
  const auto options = std::make_shared<DrainOptions>();
  CLI::App* command = app.add_subcommand("drain", "Make a running gateway finish its requests, take no more, and exit");
  options->gateway.add_options(*command);
  command->add_flag("--wait", options->wait, "Return only when it has stopped");
  CLI::Option* calls =
      command->add_flag("--calls", options->calls, "First refuse new calls, until the relayed ones have ended");
  command->add_option("--for", options->patience, "How long to wait for those calls")
      ->type_name("DURATION")
      ->capture_default_str()
      ->needs(calls);
  command->callback([options, &status] { status = drain_gateway(*options); });
}

}  // namespace mcxgw::cli
