// The three forms in which `search` prints requests.
#pragma once

#include <cstdint>
#include <vector>

#include "gateway/cli/output/table.hpp"
#include "gateway/store/file/history_row.hpp"

namespace mcxgw::cli {

/// To standard output.
class HistoryOutput {
 public:
  enum class Form : uint8_t { table, json, csv };

  explicit HistoryOutput(Form form) : form_{form} {}

  void add(const store::file::HistoryRow& row);
  void finish();
  size_t rows() const { return rows_; }

 private:
  void begin() const;

  Form form_;
  size_t rows_ = 0;
  std::vector<TableRow> table_{{"TIME", "DIRECTION", "PARTNER", "METHOD", "KIND", "OUTCOME", "IDS", "CALL-ID", "WHY"}};
};

}  // namespace mcxgw::cli
