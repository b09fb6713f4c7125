#include "gateway/telemetry/process.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <ctime>
#include <filesystem>
#include <fstream>

namespace mcxgw::telemetry {

ProcessUsage process_usage() {
  ProcessUsage usage{.cpu_seconds = static_cast<double>(std::clock()) / CLOCKS_PER_SEC};
  if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0) usage.max_descriptors = limit.rlim_cur;

  uint64_t virtual_pages = 0;
  uint64_t resident_pages = 0;
  if (std::ifstream{"/proc/self/statm"} >> virtual_pages >> resident_pages) {
    const auto page_bytes = static_cast<uint64_t>(sysconf(_SC_PAGESIZE));
    usage.virtual_bytes = virtual_pages * page_bytes;
    usage.resident_bytes = resident_pages * page_bytes;
  }

  std::error_code error;
  uint64_t listed = 0;
  for (std::filesystem::directory_iterator entry{"/proc/self/fd", error}; entry != end(entry); entry.increment(error)) {
    ++listed;
  }
  if (!error) usage.open_descriptors = listed - 1;  // One is the listing's own.
  return usage;
}

}  // namespace mcxgw::telemetry
