#include "gateway/cli/arguments/typed_values.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "config/yaml/encoding.hpp"
#include "config/yaml/scalars.hpp"
#include "routing/identity/typed_pattern.hpp"

namespace mcxgw::cli {

std::string typed_pattern(std::string_view text) {
  if (const std::optional<std::string> pattern = routing::pattern_as_typed(text)) return *pattern;
  throw CLI::ValidationError{fmt::format(
      "{} is not an ID or a pattern; write one such as ada@alpha.example, +15551234 or 'crew-*@alpha.example'",
      config::shown(text))};
}

std::chrono::milliseconds typed_duration(std::string_view flag, std::string_view text) {
  if (const auto duration = config::parse_duration(trimmed(text))) return *duration;
  throw CLI::ValidationError{fmt::format(
      "{} {} is not a duration; write a number and its unit, such as 90s, 15m, 12h or 7d", flag, config::shown(text))};
}

}  // namespace mcxgw::cli
