// A moment as an operator types it.
#pragma once

#include <chrono>
#include <optional>
#include <string_view>

namespace mcxgw::cli {

using TypedTime = std::chrono::sys_time<std::chrono::microseconds>;

/// A duration before `now`, a date, a time of day, or both of those, local unless a zone follows. A time of day alone
/// is its latest occurrence, or its next if the latest lies before `earliest`. Throws a CLI::ValidationError.
TypedTime typed_time(std::string_view flag, std::string_view text, TypedTime now,
                     TypedTime earliest = TypedTime::min());

}  // namespace mcxgw::cli
