// mcxgw blocks, mcxgw migrations and mcxgw calls
#include "gateway/store/listings.hpp"

#include <fmt/format.h>

#include <iostream>
#include <memory>
#include <nlohmann/json.hpp>

#include "gateway/admin/client.hpp"
#include "gateway/cli/arguments/running_gateway.hpp"
#include "gateway/cli/arguments/typed_values.hpp"
#include "gateway/cli/commands.hpp"
#include "gateway/cli/output/table.hpp"
#include "gateway/telemetry/logging/fields.hpp"

namespace mcxgw::cli {
namespace {

using store::Column;
using Cells = std::vector<std::string_view>;

struct Listing {
  std::string name;
  std::string summary;
  std::span<const Column> columns;
  std::vector<std::string_view> shown;  ///< The columns of its table, in order.
  std::string_view when_empty;
};

struct ListingOptions {
  RunningGateway gateway;
  std::optional<std::string> pattern;
  std::string partner;
  bool json = false;
};

size_t column_named(const Listing& listing, std::string_view name) {
  return static_cast<size_t>(std::ranges::find(listing.columns, name, &Column::name) - listing.columns.begin());
}

WallTime time_in(std::string_view cell) {
  return WallTime{std::chrono::milliseconds{parse_number<int64_t>(cell).value_or(0)}};
}

std::vector<Cells> rows_in(std::string_view packed, std::span<const Column> columns) {
  std::vector<Cells> rows;
  Unpacker cells{packed};
  while (!cells.is_at_end()) {
    for (std::string_view& cell : rows.emplace_back(columns.size())) cell = cells.text();
  }
  if (!cells.is_sound()) throw std::runtime_error{"the gateway's answer was cut short; try again"};
  return rows;
}

std::vector<Cells> oldest_first(std::vector<Cells> rows, const Listing& listing) {
  std::ranges::sort(rows, {},
                    [since = column_named(listing, "since")](const Cells& row) { return std::tie(row[since], row); });
  return rows;
}

nlohmann::ordered_json object_of(const Cells& row, std::span<const Column> columns) {
  nlohmann::ordered_json object;
  for (size_t i = 0; i < row.size(); ++i) {
    auto& value = object[std::string{columns[i].name}];
    if (row[i].empty() && columns[i].type != Column::Type::streams) continue;
    switch (columns[i].type) {
      case Column::Type::text: value = row[i]; break;
      case Column::Type::time: value = telemetry::timestamp(time_in(row[i])); break;
      case Column::Type::flag: value = row[i] == "yes"; break;
      case Column::Type::number: value = nlohmann::ordered_json::parse(row[i]); break;
      case Column::Type::streams:
        value = nlohmann::ordered_json::array();
        for (const Cells& stream : rows_in(row[i], store::stream_columns))
          value.push_back(object_of(stream, store::stream_columns));
    }
  }
  return object;
}

void print_listing_json(const Listing& listing, const std::vector<Cells>& rows) {
  std::cout << fmt::format(R"({{"version":1,"{}":[)", listing.name);
  for (const Cells& row : rows) {
    std::cout << (&row == rows.data() ? "\n" : ",\n")
              << object_of(row, listing.columns).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
  }
  std::cout << "]}\n";
}

/// Such as `audio 1500 out 1498 in, 2 lost, jitter 0.41 ms; application 4 out 3 in`.
std::string streams_text(std::string_view packed) {
  std::vector<std::string> texts;
  for (const Cells& row : rows_in(packed, store::stream_columns)) {
    const nlohmann::ordered_json stream = object_of(row, store::stream_columns);
    const auto figure = [&](const char* name) { return stream[name].dump(); };
    std::string& text = texts.emplace_back(row.front());
    if (stream["packets_exit"].is_null()) {
      text += " on another node";
    } else if (text == "message") {
      text += fmt::format(" {} bytes out {} in", figure("bytes_exit"), figure("bytes_entry"));
    } else {
      text += fmt::format(" {} out {} in", figure("packets_exit"), figure("packets_entry"));
    }
    if (!stream["lost"].is_null()) text += fmt::format(", {} lost, jitter {} ms", figure("lost"), figure("jitter_ms"));
  }
  return fmt::to_string(fmt::join(texts, "; "));
}

std::string cell_text(std::string_view cell, Column::Type type) {
  if (cell.empty()) return "-";
  if (type == Column::Type::streams) return streams_text(cell);
  return type == Column::Type::time ? local_time(time_in(cell)) : std::string{cell};
}

void print_listing_table(const Listing& listing, const std::vector<Cells>& rows) {
  std::vector<TableRow> table(rows.size() + 1);
  for (const std::string_view name : listing.shown) {
    std::string& heading = table.front().emplace_back(name);
    for (char& c : heading) c = c == '_' ? ' ' : static_cast<char>(c - 'a' + 'A');
    const size_t column = column_named(listing, name);
    for (size_t i = 0; i < rows.size(); ++i)
      table[i + 1].push_back(cell_text(rows[i][column], listing.columns[column].type));
  }
  std::cout << (rows.empty() ? fmt::format("{}\n", listing.when_empty) : terminal_table(std::move(table)));
}

Exit show_listing(const Listing& listing, const ListingOptions& options) {
  const std::string line =
      admin::command_line({listing.name, options.pattern ? typed_pattern(*options.pattern) : "", options.partner});
  const admin::Reply reply = admin::ask(options.gateway.socket(), line);
  if (!reply.done) return print_reply(reply);
  (options.json ? print_listing_json : print_listing_table)(
      listing, oldest_first(rows_in(reply.text, listing.columns), listing));
  return Exit::done;
}

void add_listing(CLI::App& app, Exit& status, const Listing& listing, bool selects) {
  const auto options = std::make_shared<ListingOptions>();
  CLI::App* command = app.add_subcommand(listing.name, listing.summary);
  options->gateway.add_options(*command);
  if (selects) {
    command->add_option("PATTERN", options->pattern, "Only this user's; * and ? are wildcards")->type_name("");
    command->add_option("--partner", options->partner, "Only those with this partner")->type_name("NAME");
  }
  command->add_flag("--json", options->json, "Print JSON instead of a table");
  command->callback([listing, options, &status] { status = show_listing(listing, *options); });
}

}  // namespace

void add_listings(CLI::App& app, Exit& status) {
  add_listing(app, status,
              {"blocks",
               "List the blocks that are in force",
               store::block_columns,
               {"pattern", "since", "until", "reason"},
               "No blocks."},
              false);
  add_listing(app, status,
              {"migrations",
               "List who is migrated, and where",
               store::migration_columns,
               {"primary_id", "partner_id", "partner", "flow", "service", "state", "since"},
               "No migrations."},
              true);
  add_listing(
      app, status,
      {"calls",
       "List the calls in progress",
       store::call_columns,
       {"since", "caller", "target", "partner", "direction", "service", "emergency", "node", "call_id", "streams"},
       "No calls."},
      true);
}

}  // namespace mcxgw::cli
