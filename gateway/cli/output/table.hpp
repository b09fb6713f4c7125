// Tables for people.
#pragma once

#include <array>
#include <ctime>
#include <string>

#include "gateway/admin/terminal_table.hpp"
#include "gateway/sip/wire.hpp"

namespace mcxgw::cli {

using admin::TableRow;
using admin::terminal_table;

/// In the local zone, as in `2026-01-02 03:04:05 CET`.
inline std::string local_time(WallTime time) {
  const std::time_t seconds = std::chrono::system_clock::to_time_t(time);
  std::tm local{};
  tzset();
  localtime_r(&seconds, &local);
  std::array<char, 48> text{};
  return {text.data(), std::strftime(text.data(), text.size(), "%F %T %Z", &local)};
}

}  // namespace mcxgw::cli
