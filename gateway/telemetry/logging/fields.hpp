// The named values of a log line or an audit record.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

#include "config/settings.hpp"
#include "gateway/sip/wire.hpp"

namespace mcxgw::telemetry {

/// A value is cut after this many bytes.
inline constexpr size_t longest_value = 1000;

/// RFC 3339, in UTC, with milliseconds.
std::string timestamp(WallTime time);

/// Anyone's text as one short line with no token in it.
std::string fit_to_show(std::string_view text);

/// Builds one line, as `name=value` pairs or as a JSON object.
class Fields {
 public:
  using Format = config::Log::Format;

  /// As text, the pairs follow `opening`.
  explicit Fields(Format format, std::string opening = {}) : format_{format}, line_{std::move(opening)} {}

  /// An empty value is left out, and a token becomes its digest.
  Fields& text(std::string_view name, std::string_view value);
  Fields& number(std::string_view name, int64_t value);

  /// The line with its line end. Nothing may be added afterwards.
  std::string_view finish();

 private:
  void begin(std::string_view name);

  Format format_;
  std::string line_;
};

}  // namespace mcxgw::telemetry
