#include "gateway/telemetry/logging/fields.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ctime>

#include "gateway/telemetry/logging/redaction.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::telemetry {
namespace {

bool needs_quotes(std::string_view value) {
  return value.size() > longest_value ||
         std::ranges::any_of(value, [](char c) { return c <= ' ' || c > '~' || c == '"' || c == '\\' || c == '='; });
}

/// As a JSON string.
void append_quoted(std::string& line, std::string_view value) {
  std::string escaped;
  for (const char c : abridged(value, longest_value)) {
    if (c == '"' || c == '\\') escaped += '\\';
    escaped += c;
  }
  line.append("\"").append(printable(escaped)).append("\"");
}

}  // namespace

std::string timestamp(WallTime time) {
  const auto milliseconds = std::chrono::floor<std::chrono::milliseconds>(time.time_since_epoch()).count();
  const std::time_t seconds = milliseconds / 1000;
  std::tm utc{};
  gmtime_r(&seconds, &utc);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z", utc.tm_year + 1900, utc.tm_mon + 1, utc.tm_mday,
                     utc.tm_hour, utc.tm_min, utc.tm_sec, milliseconds % 1000);
}

std::string fit_to_show(std::string_view text) { return printable(abridged(without_tokens(text), longest_value)); }

void Fields::begin(std::string_view name) {
  if (format_ == Format::json) {
    line_.append(line_.empty() ? "{\"" : ",\"").append(name).append("\":");
  } else {
    line_.append(" ").append(name).append("=");
  }
}

Fields& Fields::text(std::string_view name, std::string_view value) {
  if (value.empty()) return *this;
  begin(name);
  const std::string shown = without_tokens(value);
  if (format_ == Format::json || needs_quotes(shown)) {
    append_quoted(line_, shown);
  } else {
    line_ += shown;
  }
  return *this;
}

Fields& Fields::number(std::string_view name, int64_t value) {
  begin(name);
  line_ += std::to_string(value);
  return *this;
}

std::string_view Fields::finish() { return line_ += format_ == Format::json ? "}\n" : "\n"; }

}  // namespace mcxgw::telemetry
