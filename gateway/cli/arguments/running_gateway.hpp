// How a command finds the running gateway that it is meant for.
#pragma once

#include <CLI/CLI.hpp>
#include <filesystem>
#include <optional>
#include <string>

#include "config/load.hpp"
#include "gateway/admin/control_protocol.hpp"
#include "gateway/cli/commands.hpp"

namespace mcxgw::cli {

class RunningGateway {
 public:
  /// Adds `-c FILE` and `--socket PATH`, Given neither, it takes the default configuration.
  void add_options(CLI::App& command);

  /// Its configuration file; empty if only `--socket` was given.
  const std::string& file() const { return file_; }
  /// Where it listens. The file may have errors by now: it is only searched for `admin`.
  config::Admin admin() const;
  /// Throws std::runtime_error if it has no admin.socket, and names the signal that does the same, if one does.
  std::filesystem::path socket(std::string_view signal = {}) const;

 private:
  std::string file_;
  std::string socket_;
};

/// One to a line.
std::string all_errors(const config::Loaded& loaded, const std::filesystem::path& file);

/// Prints the reply where it belongs.
Exit print_reply(const admin::Reply& reply);

}  // namespace mcxgw::cli
