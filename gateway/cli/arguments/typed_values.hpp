// Values as an operator types them. Each function throws a CLI::ValidationError, which is exit 2, with the remedy.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace mcxgw::cli {

/// An ID or a pattern, in any form that compares equal, as `routing::comparable_pattern` spells it.
std::string typed_pattern(std::string_view text);
std::chrono::milliseconds typed_duration(std::string_view flag, std::string_view text);

}  // namespace mcxgw::cli
