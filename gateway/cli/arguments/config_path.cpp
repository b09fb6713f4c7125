#include "gateway/cli/arguments/config_path.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>

namespace mcxgw::cli {
namespace {

constexpr const char* config_variable = "MCXGW_CONFIG";
constexpr const char* local_config = "./mcxgw.yaml";
constexpr const char* installed_config = "/etc/mcxgw/mcxgw.yaml";

/// A file that is there but cannot be read is not passed over, or the command would go to another gateway.
bool is_absent(const char* file) {
  std::error_code error;
  return std::filesystem::symlink_status(file, error).type() == std::filesystem::file_type::not_found;
}

}  // namespace

std::optional<std::string> find_default_config() {
  const char* named = std::getenv(config_variable);
  if (named != nullptr && *named != '\0') return named;
  for (const char* file : {local_config, installed_config}) {
    if (!is_absent(file)) return file;
  }
  return std::nullopt;
}

std::string default_config(std::string_view flags) {
  if (std::optional<std::string> file = find_default_config()) return std::move(*file);
  throw CLI::ValidationError{fmt::format("{} is required, since {} is not set and there is no {} or {}", flags,
                                         config_variable, local_config, installed_config)};
}

void add_config_option(CLI::App& command, std::string& file) {
  const CLI::Option* option =
      command
          .add_option("-c,--config", file,
                      "The configuration file ($MCXGW_CONFIG, ./mcxgw.yaml, /etc/mcxgw/mcxgw.yaml)")
          ->type_name("FILE");
  command.parse_complete_callback([option, &file] {
    if (option->count() == 0) file = default_config();
  });
}

}  // namespace mcxgw::cli
