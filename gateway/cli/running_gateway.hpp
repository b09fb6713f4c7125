// How reload, drain and status find the gateway that they are meant for.
#pragma once

#include <CLI/CLI.hpp>
#include <filesystem>
#include <optional>
#include <string>

#include "config/settings.hpp"
#include "gateway/admin/control_protocol.hpp"
#include "gateway/cli/commands.hpp"

namespace mcxgw::cli {

class RunningGateway {
 public:
  /// Adds `-c FILE` and `--socket PATH`, of which one must be given.
  void add_options(CLI::App& command);

  /// Where it listens. The file may have errors by now: it is only searched for `admin`.
  config::Admin admin() const;
  /// Throws std::runtime_error if it has no admin.socket, and names the signal that does the same.
  std::filesystem::path socket(std::string_view signal) const;

 private:
  std::string file_;
  std::string socket_;
};

/// Prints the reply where it belongs.
Exit print_reply(const admin::Reply& reply);

}  // namespace mcxgw::cli
