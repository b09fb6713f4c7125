#include "gateway/telemetry/logging/log.hpp"

#include <fmt/format.h>

namespace mcxgw::telemetry {
namespace {

constexpr size_t log_queue_bytes = size_t{512} * 1024;
constexpr auto level_names = spelled("debug", "info", "warning", "error");

}  // namespace

Log::Log(LineQueue::Sink sink, Counter& dropped) : queue_{std::move(sink), log_queue_bytes}, dropped_{dropped} {}

Fields Log::begin(Level level, std::string_view event, std::string_view message) const {
  const std::string time = timestamp(std::chrono::system_clock::now());
  const std::string_view level_name = level_names[index_of(level)];
  if (settings_.format == Fields::Format::text) {
    return Fields{settings_.format, fmt::format("{} {} {}: {}", time, level_name, event, fit_to_show(message))};
  }
  Fields fields{settings_.format};
  fields.text("time", time).text("level", level_name).text("event", event).text("message", message);
  return fields;
}

void Log::report_dropped() {
  const uint64_t dropped = dropped_.value();
  if (dropped == reported_) return;
  Fields fields = begin(Level::error, "log_dropped", "lines were dropped because standard error did not take them");
  if (queue_.push(fields.number("dropped", static_cast<int64_t>(dropped - reported_)).finish())) reported_ = dropped;
}

}  // namespace mcxgw::telemetry
