// mcxgw block and mcxgw unblock
#include <iostream>
#include <memory>

#include "gateway/admin/client.hpp"
#include "gateway/cli/arguments/running_gateway.hpp"
#include "gateway/cli/arguments/typed_values.hpp"
#include "gateway/cli/commands.hpp"

namespace mcxgw::cli {
namespace {

constexpr size_t longest_block_reason = 1000;

struct BlockOptions {
  RunningGateway gateway;
  std::vector<std::string> patterns;
  std::optional<std::string> lasting;
  std::string reason;
  bool force = false;
};

Exit change_blocks(const BlockOptions& options, std::vector<std::string> words) {
  std::set<std::string> seen;
  for (const std::string& typed : options.patterns) {
    if (const auto [pattern, is_new] = seen.insert(typed_pattern(typed)); is_new) words.push_back(*pattern);
  }
  const admin::Reply reply = admin::ask(options.gateway.socket(), admin::command_line(words));
  for (std::string_view rest = reply.text; !rest.empty();) {
    const std::string_view line = take_line(rest);
    (reply.done && !line.starts_with("warning:") ? std::cout : std::cerr) << line;
  }
  return reply.done ? Exit::done : Exit::failed;
}

Exit block_users(const BlockOptions& options) {
  if (options.reason.size() > longest_block_reason)
    throw CLI::ValidationError{"--reason is longer than 1000 bytes; shorten it"};
  const std::string milliseconds =
      options.lasting ? std::to_string(typed_duration("--for", *options.lasting).count()) : "";
  return change_blocks(options, {"block", options.force ? "force" : "", milliseconds, options.reason});
}

void add_patterns(CLI::App& command, BlockOptions& options) {
  options.gateway.add_options(command);
  command.add_option("PATTERN", options.patterns, "An ID, in which * and ? are wildcards")->type_name("")->required();
}

}  // namespace

void add_block(CLI::App& app, Exit& status) {
  const auto options = std::make_shared<BlockOptions>();
  CLI::App* command = app.add_subcommand("block", "Stop a user at once, under either ID and with every partner");
  add_patterns(*command, *options);
  command->add_option("--for", options->lasting, "End the block after this time, such as 12h or 7d")
      ->type_name("DURATION");
  command->add_option("--reason", options->reason, "Why, for the list of blocks and the audit log")->type_name("TEXT");
  command->add_flag("--force", options->force, "Allow a pattern that covers a whole system");
  command->callback([options, &status] { status = block_users(*options); });
}

void add_unblock(CLI::App& app, Exit& status) {
  const auto options = std::make_shared<BlockOptions>();
  CLI::App* command = app.add_subcommand("unblock", "End a block");
  add_patterns(*command, *options);
  command->callback([options, &status] { status = change_blocks(*options, {"unblock"}); });
}

}  // namespace mcxgw::cli
