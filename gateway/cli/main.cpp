#include <csignal>
#include <iostream>

#include "gateway/cli/commands.hpp"

namespace mcxgw::cli {
namespace {

Exit run_command_line(int argc, char** argv) {
  CLI::App app{"The gateway at the border of a 3GPP Mission Critical system.", "mcxgw"};
  app.set_version_flag("--version", "mcxgw " MCXGW_VERSION);
  app.require_subcommand(1);
  Exit status = Exit::done;
  for (auto* add : {add_run, add_check, add_init, add_explain, add_trace, add_probe, add_status, add_reload, add_drain,
                    add_block, add_unblock, add_listings, add_search, add_demo, add_lab}) {
    add(app, status);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
  } catch (const CLI::ParseError& error) {
    const bool unknown_command = app.get_subcommands().empty() && !app.remaining().empty();
    std::cerr << "mcxgw: " << (unknown_command ? "unknown command " + app.remaining().front() : error.what()) << "\n\n"
              << app.help();
    return Exit::usage;
  }
  return status;
}

}  // namespace
}  // namespace mcxgw::cli

// jemalloc reads this. By default it splits no free run for a block of under a 64th of its size, so a body of many XML
// parts, which leaves one large run, would send each block that stays to fresh pages.
extern "C" {
const char* malloc_conf = "lg_extent_max_active_fit:12";
}

int main(int argc, char** argv) {
  (void)std::signal(SIGPIPE, SIG_IGN);
  try {
    return static_cast<int>(mcxgw::cli::run_command_line(argc, argv));
  } catch (const std::exception& error) {
    std::cerr << "mcxgw: " << error.what() << '\n';
    return static_cast<int>(mcxgw::cli::Exit::failed);
  }
}
