#include "gateway/cli/arguments/running_gateway.hpp"

#include <fmt/format.h>

#include <fstream>
#include <iostream>
#include <stdexcept>

#include "config/load.hpp"
#include "gateway/cli/arguments/config_path.hpp"

namespace mcxgw::cli {
namespace {

/// What follows `socket:` on a line of YAML, in block or flow style; empty if nothing does.
std::string_view socket_value(std::string_view line) {
  constexpr std::string_view key = "socket";
  const size_t at = line.find(key);
  if (at == std::string_view::npos || line.find('#') < at) return {};
  line.remove_prefix(at + key.size());
  if (take_until(line, ':').find_first_not_of("\"' ") != std::string_view::npos) return {};
  line = trimmed(line);
  if (line.starts_with('"') || line.starts_with('\'')) return line.substr(1, line.find(line.front(), 1) - 1);
  return trimmed(line.substr(0, std::min(line.find_first_of(",}"), line.find(" #"))));
}

/// For a file that is no longer YAML. No other key is called `socket`.
std::optional<std::filesystem::path> search_for_socket(const std::filesystem::path& file) {
  std::ifstream stream{file};
  for (std::string line; std::getline(stream, line);) {
    std::erase(line, '\0');  // Enough of UTF-16 for an ASCII path.
    const std::string_view value = socket_value(line);
    if (!value.empty()) return file.parent_path() / value;
  }
  return std::nullopt;
}

}  // namespace

std::string all_errors(const config::Loaded& loaded, const std::filesystem::path& file) {
  std::vector<std::string> lines;
  for (const config::Diagnostic& diagnostic : loaded.diagnostics) {
    if (diagnostic.severity == config::Diagnostic::Severity::error) lines.push_back(config::describe(diagnostic, file));
  }
  return fmt::format("{}", fmt::join(lines, "\n"));
}

void RunningGateway::add_options(CLI::App& command) {
  add_config_option(command, file_);
  command.add_option("--socket", socket_, "The gateway's admin.socket, instead of the one that the file names")
      ->type_name("PATH");
  command.parse_complete_callback([this, &command] {
    if (command.count("--config") + command.count("--socket") == 0) file_ = default_config("--config or --socket");
    // An unset shell variable must not send the command to the default gateway.
    if (file_.empty() && socket_.empty()) throw CLI::RequiredError{"--config or --socket"};
  });
}

config::Admin RunningGateway::admin() const {
  if (!socket_.empty()) return {.socket = socket_};
  const config::Loaded loaded = config::load_file(file_);
  config::Admin admin = loaded.settings->admin;
  if (!loaded.ok() && !admin.socket) admin.socket = search_for_socket(file_);
  if (!loaded.ok() && !admin.socket) throw std::runtime_error{all_errors(loaded, file_)};
  return admin;
}

std::filesystem::path RunningGateway::socket(std::string_view signal) const {
  if (const std::optional<std::filesystem::path> path = admin().socket) return *path;
  const std::string other_way = signal.empty() ? "" : fmt::format("send the gateway {}, or ", signal);
  throw std::runtime_error{fmt::format("{} sets no admin.socket; {}set that key and restart {}", file_, other_way,
                                       signal.empty() ? "the gateway" : "it")};
}

Exit print_reply(const admin::Reply& reply) {
  (reply.done ? std::cout : std::cerr) << reply.text;
  return reply.done ? Exit::done : Exit::failed;
}

}  // namespace mcxgw::cli
