// What this process uses, from /proc.
#pragma once

#include <cstdint>
#include <optional>

namespace mcxgw::telemetry {

struct ProcessUsage {
  double cpu_seconds = 0;
  uint64_t max_descriptors = 0;
  /// These need /proc, and a free descriptor to read it with.
  std::optional<uint64_t> resident_bytes;
  std::optional<uint64_t> virtual_bytes;
  std::optional<uint64_t> open_descriptors;
};

ProcessUsage process_usage();

}  // namespace mcxgw::telemetry
