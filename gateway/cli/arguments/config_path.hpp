// Which configuration a command reads when it is not told.
#pragma once

#include <CLI/CLI.hpp>
#include <optional>
#include <string>

namespace mcxgw::cli {

/// $MCXGW_CONFIG, else ./mcxgw.yaml, else /etc/mcxgw/mcxgw.yaml.
std::optional<std::string> find_default_config();

/// The same, but throws a CLI::ParseError, which is exit 2, if there is none. It names `flags` as the remedy.
std::string default_config(std::string_view flags = "--config");

/// Adds `-c FILE`. By the time the command runs, `file` holds that or the default.
void add_config_option(CLI::App& command, std::string& file);

}  // namespace mcxgw::cli
