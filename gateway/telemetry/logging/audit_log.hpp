// The audit log: a JSON line for each migration message and each refusal.
#pragma once

#include <filesystem>
#include <string_view>

#include "gateway/telemetry/logging/fields.hpp"
#include "gateway/telemetry/logging/line_queue.hpp"

namespace mcxgw::telemetry {

/// Follows a rotation by itself: before each write it checks that its path still names its file.
class AuditLog {
 public:
  /// Throws std::runtime_error with the cause and the remedy.
  explicit AuditLog(const std::filesystem::path& path);

  /// A record that holds its version, the time and `event`.
  static Fields begin(std::string_view event);
  /// False if the record had to be dropped.
  [[nodiscard]] bool write(Fields& record) { return queue_.push(record.finish()); }
  /// Why the file does not take records, as an `errno`; 0 if it does.
  int error() const { return queue_.error(); }

 private:
  LineQueue queue_;
};

}  // namespace mcxgw::telemetry
