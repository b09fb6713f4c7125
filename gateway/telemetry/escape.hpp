// Makes anyone's bytes safe to show: one line of valid UTF-8, with nothing that a terminal would act on.
#pragma once

#include <string>
#include <string_view>

namespace mcxgw::telemetry {

/// A value is cut after this many bytes, and then ends in an ellipsis.
inline constexpr size_t longest_value = 1000;

/// Control and direction characters become JSON escapes, and bytes that are not UTF-8 become U+FFFD.
std::string printable(std::string_view text);

/// The same as a JSON string, with its quotes.
void append_quoted(std::string& out, std::string_view text);

}  // namespace mcxgw::telemetry
