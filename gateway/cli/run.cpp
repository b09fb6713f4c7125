// mcxgw run
#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <iostream>
#include <memory>

#include "gateway/cli/arguments/config_path.hpp"
#include "gateway/cli/commands.hpp"
#include "gateway/net/socket.hpp"
#include "gateway/node/node.hpp"
#include "gateway/os/descriptor_table.hpp"

namespace mcxgw::cli {
namespace {

/// A supervisor may have closed them. A socket would then take the place of the log.
void fill_standard_descriptors() {
  for (const int number : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (::fcntl(number, F_GETFD) < 0) ::open("/dev/null", O_RDWR);
  }
}

Exit run_gateway(const std::filesystem::path& file) {
  fill_standard_descriptors();
  grow_descriptor_table(net::raise_descriptor_limit());
  (void)std::signal(SIGHUP, SIG_IGN);   // Until the node takes it, it would end the process.
  (void)std::signal(SIGXFSZ, SIG_IGN);  // A log at its size limit is a full disk, not a reason to stop.
  node::Candidate first = node::first_candidate(file);
  for (const std::string& error : first.errors) std::cerr << error << '\n';
  if (!first.errors.empty()) return Exit::failed;
  node::Node{std::move(first)}.run();
  return Exit::done;
}

}  // namespace

void add_run(CLI::App& app, Exit& status) {
  const auto file = std::make_shared<std::string>();
  CLI::App* command = app.add_subcommand("run", "Run the gateway in the foreground; SIGHUP reloads, SIGTERM drains");
  add_config_option(*command, *file);
  command->callback([file, &status] { status = run_gateway(*file); });
}

}  // namespace mcxgw::cli
