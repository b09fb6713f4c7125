#include "gateway/cli/output/history_output.hpp"

#include <fmt/format.h>

#include <iostream>
#include <nlohmann/json.hpp>

#include "gateway/store/file/history_json.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::cli {
namespace {

using store::file::HistoryRow;
using RequestJson = nlohmann::ordered_json;

constexpr size_t most_ids_in_table = 3;

/// RFC 4180, with an apostrophe before whatever a spreadsheet would take for a formula. Some split at `;` whatever
/// the quotes say, so what follows one is treated alike.
std::string csv_cell(std::string_view text) {
  std::string cell;
  bool is_at_start = true;
  for (const char c : printable(text)) {
    if (is_at_start && std::string_view{"=+-@"}.find(c) != std::string_view::npos) cell += '\'';
    cell.append(c == '"' ? 2 : 1, c);
    is_at_start = c == ';' || (is_at_start && (c == ' ' || c == '"'));
  }
  return cell.find_first_of(",\";") == std::string::npos ? cell : '"' + cell + '"';
}

std::string csv_line(const HistoryRow& row) {
  std::vector<std::string> cells;
  for (const RequestJson& value : store::file::request_json<RequestJson>(row)) {
    cells.push_back(value.is_array()    ? csv_cell(fmt::to_string(fmt::join(row.ids(), " ")))
                    : value.is_string() ? csv_cell(value.get_ref<const std::string&>())
                    : value.is_null()   ? ""
                                        : value.dump());
  }
  return fmt::format("{}\r\n", fmt::join(cells, ","));
}

std::string why_it_failed(const HistoryRow& row) {
  if (row.reason.empty()) return std::string{row.warning};
  return fmt::format("{}: {}{}", row.reason, row.cause, row.key.empty() ? "" : fmt::format(" ({})", row.key));
}

TableRow table_row(const HistoryRow& row) {
  const std::vector<std::string_view> ids = row.ids();
  const size_t shown = std::min(ids.size(), most_ids_in_table);
  TableRow cells{local_time(row.time),
                 std::string{row.direction},
                 std::string{row.partner},
                 std::string{row.method},
                 std::string{row.kind},
                 row.status != 0 ? fmt::format("{} {}", row.outcome, row.status) : std::string{row.outcome},
                 fmt::format("{}{}", fmt::join(std::span{ids}.first(shown), " "),
                             shown < ids.size() ? fmt::format(" and {} more", ids.size() - shown) : ""),
                 std::string{row.call_id},
                 why_it_failed(row)};
  std::ranges::replace(cells, std::string{}, std::string{"-"});
  return cells;
}

}  // namespace

void HistoryOutput::begin() const {
  if (form_ == Form::json) std::cout << R"({"version":1,"requests":[)";
  if (form_ != Form::csv) return;
  const RequestJson sample = store::file::request_json<RequestJson>({});
  std::vector<std::string> names;
  for (const auto& field : sample.items()) names.push_back(field.key());
  std::cout << fmt::format("{}\r\n", fmt::join(names, ","));
}

void HistoryOutput::add(const HistoryRow& row) {
  if (rows_++ == 0) begin();
  switch (form_) {
    case Form::table: table_.push_back(table_row(row)); break;
    case Form::csv: std::cout << csv_line(row); break;
    case Form::json:
      std::cout << (rows_ == 1 ? "\n" : ",\n")
                << store::file::request_json<RequestJson>(row).dump(-1, ' ', true,
                                                                    RequestJson::error_handler_t::replace);
  }
}

void HistoryOutput::finish() {
  if (rows_ == 0) begin();
  if (form_ == Form::json) std::cout << "]}\n";
  if (form_ == Form::table) std::cout << (rows_ == 0 ? "No requests.\n" : terminal_table(std::move(table_)));
}

}  // namespace mcxgw::cli
