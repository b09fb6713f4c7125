// mcxgw drain
#include <chrono>
#include <iostream>
#include <memory>
#include <thread>

#include "gateway/admin/client.hpp"
#include "gateway/cli/commands.hpp"
#include "gateway/cli/running_gateway.hpp"

namespace mcxgw::cli {
namespace {

struct DrainOptions {
  RunningGateway gateway;
  bool wait = false;
};

Exit drain_gateway(const DrainOptions& options) {
  const std::filesystem::path socket = options.gateway.socket("SIGTERM");
  const Exit status = print_reply(admin::ask(socket, "drain"));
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
  command->callback([options, &status] { status = drain_gateway(*options); });
}

}  // namespace mcxgw::cli
