#include "gateway/telemetry/logging/audit_log.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <cerrno>
#include <memory>
#include <stdexcept>

#include "gateway/os/descriptor.hpp"

namespace mcxgw::telemetry {
namespace {

constexpr int audit_version = 1;
constexpr size_t audit_queue_bytes = size_t{4} * 1024 * 1024;

class AuditFile {
 public:
  explicit AuditFile(std::filesystem::path path) : path_{std::move(path)}, file_{open()} {
    if (file_) return;
    throw std::runtime_error{
        fmt::format("cannot open the audit log {}: {}; set audit.file to a file that this user may write",
                    path_.string(), error_text(errno))};
  }

  ssize_t append(std::string_view lines) {
    follow_rotation();
    const ssize_t written = ::write(file_.get(), lines.data(), lines.size());
    return written > 0 ? keep_whole_lines(lines.substr(0, static_cast<size_t>(written))) : written;
  }

 private:
  /// O_APPEND is what lets the file be truncated under us; O_NONBLOCK keeps a FIFO from hanging the start.
  Descriptor open() const {
    return Descriptor{::open(path_.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0640)};
  }

  /// While no new file can be made, the renamed one is better than none.
  void follow_rotation() {
    struct stat named {};
    struct stat held {};
    if (::stat(path_.c_str(), &named) == 0 && ::fstat(file_.get(), &held) == 0 && named.st_dev == held.st_dev &&
        named.st_ino == held.st_ino) {
      return;
    }
    if (Descriptor fresh = open()) file_ = std::move(fresh);
  }

  /// A disk that fills takes half a record. Take that half back, so that it is written whole, perhaps to the next file.
  ssize_t keep_whole_lines(std::string_view written) const {
    const auto whole = static_cast<ssize_t>(written.rfind('\n') + 1);
    const ssize_t torn = std::ssize(written) - whole;
    if (torn == 0 || ::ftruncate(file_.get(), ::lseek(file_.get(), 0, SEEK_CUR) - torn) != 0) return whole + torn;
    errno = ENOSPC;
    return whole > 0 ? whole : -1;
  }

  std::filesystem::path path_;
  Descriptor file_;
};

LineQueue::Sink audit_sink(const std::filesystem::path& path) {
  return [file = std::make_shared<AuditFile>(path)](std::string_view lines) { return file->append(lines); };
}

}  // namespace

AuditLog::AuditLog(const std::filesystem::path& path) : queue_{audit_sink(path), audit_queue_bytes} {}

Fields AuditLog::begin(std::string_view event) {
  Fields record{Fields::Format::json};
  record.number("version", audit_version)
      .text("time", timestamp(std::chrono::system_clock::now()))
      .text("event", event);
  return record;
}

}  // namespace mcxgw::telemetry
