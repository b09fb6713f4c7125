// The log: one line for each event, as text or JSON.
#pragma once

#include <string_view>

#include "config/settings.hpp"
#include "gateway/telemetry/counters.hpp"
#include "gateway/telemetry/logging/fields.hpp"
#include "gateway/telemetry/logging/line_queue.hpp"

namespace mcxgw::telemetry {

using Level = config::Log::Level;

/// For the SIP thread alone.
class Log {
 public:
  Log(LineQueue::Sink sink, Counter& dropped);

  void configure(const config::Log& settings) { settings_ = settings; }

  /// `add_fields` is called with a `Fields&`, and only if the level is on.
  template <typename AddFields>
  void write(Level level, std::string_view event, std::string_view message, const AddFields& add_fields) {
    if (level < settings_.level) return;
    Fields fields = begin(level, event, message);
    add_fields(fields);
    if (!queue_.push(fields.finish())) dropped_.add();
  }
  void write(Level level, std::string_view event, std::string_view message) {
    write(level, event, message, [](Fields&) {});
  }

  /// Says how many lines were dropped, once there is room to say it.
  void report_dropped();

 private:
  Fields begin(Level level, std::string_view event, std::string_view message) const;

  config::Log settings_;
  LineQueue queue_;
  Counter& dropped_;
  uint64_t reported_ = 0;
};

}  // namespace mcxgw::telemetry
