// mcxgw search
#include <fmt/format.h>

#include <iostream>
#include <memory>

#include "config/load.hpp"
#include "config/yaml/encoding.hpp"
#include "gateway/cli/arguments/config_path.hpp"
#include "gateway/cli/arguments/running_gateway.hpp"
#include "gateway/cli/arguments/typed_time.hpp"
#include "gateway/cli/arguments/typed_values.hpp"
#include "gateway/cli/commands.hpp"
#include "gateway/cli/output/history_output.hpp"
#include "gateway/store/file/history_search.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::cli {
namespace {

struct SearchOptions {
  std::string config;
  std::optional<std::string> pattern;
  std::optional<std::string> partner;
  std::optional<std::string> call_id;
  std::optional<std::string> since;
  std::optional<std::string> until;
  std::string limit = "100";
  bool failed = false;
  bool json = false;
  bool csv = false;
};

/// An unset shell variable must not widen the search.
std::string typed_name(std::string_view flag, const std::optional<std::string>& text) {
  if (text && trimmed(*text).empty()) throw CLI::ValidationError{fmt::format("{} is empty", flag)};
  return text ? std::string{trimmed(*text)} : "";
}

store::file::HistoryQuery query_of(const SearchOptions& options) {
  store::file::HistoryQuery query{.pattern = options.pattern ? typed_pattern(*options.pattern) : "",
                                  .partner = typed_name("--partner", options.partner),
                                  .call_id = typed_name("--call-id", options.call_id),
                                  .only_failed = options.failed};
  const auto now = std::chrono::floor<TypedTime::duration>(std::chrono::system_clock::now());
  if (options.since) query.since = typed_time("--since", *options.since, now);
  if (!options.until) return query;
  // A row's time is printed to the millisecond, and that must find it again.
  query.until = typed_time("--until", *options.until, now, query.since) + std::chrono::microseconds{999};
  if (query.until < query.since) throw CLI::ValidationError{"--until is earlier than --since; swap them"};
  return query;
}

size_t typed_limit(std::string_view text) {
  if (const auto limit = parse_number<size_t>(trimmed(text)); limit && *limit > 0) return *limit;
  throw CLI::ValidationError{fmt::format("--limit {} is not a whole number above 0", config::shown(text))};
}

/// A partner that has been removed may still have rows, so this is asked only of a search that found none.
void check_partner_is_known(const routing::Topology& topology, std::string_view name) {
  std::vector<std::string_view> names;
  for (const routing::Partner& partner : topology.partners()) {
    if (equals_ignoring_case(partner.name, name)) return;
    names.push_back(partner.name);
  }
  throw std::runtime_error{printable(fmt::format("--partner {} is not one of: {}", name, fmt::join(names, ", ")))};
}

Exit search_requests(const SearchOptions& options) {
  const store::file::HistoryQuery query = query_of(options);
  const size_t limit = typed_limit(options.limit);
  // Errors elsewhere in the file do not matter here, such as a secret that this user may not read.
  const config::Loaded loaded = config::load_file(options.config);
  const std::optional<std::filesystem::path>& file = loaded.settings->store.file;
  if (!file && !loaded.ok()) throw std::runtime_error{all_errors(loaded, options.config)};
  if (!file) {
    throw std::runtime_error{fmt::format(
        "{} sets no store.file, so there is no history; set that key and restart the gateway", options.config)};
  }

  using enum HistoryOutput::Form;
  const HistoryOutput::Form form = options.json ? json : options.csv ? csv : table;
  HistoryOutput output{form};
  store::file::search_history(*file, query, limit, std::bind_front(&HistoryOutput::add, &output));
  if (output.rows() == 0 && options.partner && loaded.ok())
    check_partner_is_known(loaded.settings->topology, query.partner);
  output.finish();
  if (!std::cout.flush() && errno != EPIPE) throw std::runtime_error{"cannot write the results: " + error_text(errno)};
  if (output.rows() == limit && form == table)
    std::cerr << fmt::format("These are the newest {}. For older ones, use --limit or --until.\n", limit);
  return Exit::done;
}

}  // namespace

void add_search(CLI::App& app, Exit& status) {
  const auto options = std::make_shared<SearchOptions>();
  CLI::App* command = app.add_subcommand("search", "Find past requests in this node's history, newest first");
  add_config_option(*command, options->config);
  command->add_option("PATTERN", options->pattern, "Only this user's, under either ID; * and ? are wildcards")
      ->type_name("");
  command->add_option("--partner", options->partner, "Only those with this partner")->type_name("NAME");
  command->add_option("--call-id", options->call_id, "Only this call, by either side's Call-ID")->type_name("ID");
  command->add_option("--since", options->since, "From this time: 2h, 03:12, 2026-01-31 or 2026-01-31T03:12Z")
      ->type_name("TIME");
  command->add_option("--until", options->until, "Up to this time")->type_name("TIME");
  command->add_flag("--failed", options->failed, "Only those that were rejected, were refused or failed");
  command->add_option("--limit", options->limit, "The most rows to print")->type_name("N")->capture_default_str();
  CLI::Option* json = command->add_flag("--json", options->json, "Print JSON instead of a table");
  command->add_flag("--csv", options->csv, "Print CSV instead of a table")->excludes(json);
  command->callback([options, &status] { status = search_requests(*options); });
}

}  // namespace mcxgw::cli
