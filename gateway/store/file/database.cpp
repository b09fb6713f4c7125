#include "gateway/store/file/database.hpp"

#include <SQLiteCpp/Transaction.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <sqlite3.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include "gateway/telemetry/logging/fields.hpp"

namespace mcxgw::store::file {
namespace {

namespace fs = std::filesystem;

constexpr int format = 1;
constexpr int lock_patience_ms = 1000;
constexpr int64_t pages_freed_at_a_time = 64;
constexpr uint64_t least_free_bytes = 65'536;
constexpr std::string_view sqlite_magic = "SQLite format 3";

// docs/history.md describes these.
constexpr const char* schema = R"(
  CREATE TABLE changes (id INTEGER PRIMARY KEY, kind INTEGER NOT NULL, records BLOB NOT NULL);
  CREATE TABLE history (id INTEGER PRIMARY KEY, position INTEGER NOT NULL, request BLOB NOT NULL);
  CREATE TABLE segments (first INTEGER PRIMARY KEY, last INTEGER NOT NULL,
                         earliest INTEGER NOT NULL, latest INTEGER NOT NULL);
  CREATE TABLE postings (id INTEGER PRIMARY KEY, entries BLOB NOT NULL);
  CREATE TABLE heartbeat (id INTEGER PRIMARY KEY, time INTEGER NOT NULL);
  PRAGMA user_version = 1;
)";

/// SQLite follows symbolic links before it names the files that it keeps beside a database.
fs::path beside(const fs::path& path, std::string_view suffix) {
  std::error_code error;
  const fs::path real = fs::weakly_canonical(path, error);
  return (error ? path : real).string().append(suffix);
}

/// 0 if there is no such file.
ino_t inode_of(const fs::path& path) {
  struct stat status {};
  return ::stat(path.c_str(), &status) == 0 ? status.st_ino : 0;
}

Descriptor hold(const fs::path& path) {
  Descriptor file{::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600)};
  if (!file) throw Fault{Fault::Kind::passing, error_text(errno)};
  struct stat status {};
  if (::fstat(file.get(), &status) != 0 || !S_ISREG(status.st_mode))
    throw Fault{Fault::Kind::passing, "it is a device, pipe or socket"};
  if (::flock(file.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    throw Fault{Fault::Kind::passing, "another gateway uses it, and each needs a file of its own"};
  return file;
}

/// False for an empty database.
bool has_tables(SQLite::Database& sql) {
  const int found = sql.execAndGet("PRAGMA user_version").getInt();
  if (found > format) {
    throw Fault{
        Fault::Kind::later_release,
        fmt::format("it is from a later release of mcxgw: its format is {}, and this release reads {}", found, format)};
  }
  if (found != format && sql.execAndGet("SELECT count(*) FROM sqlite_schema").getInt() != 0)
    throw Fault{Fault::Kind::passing, "it is another program's database"};
  return found == format;
}

std::unique_ptr<SQLite::Database> read_only(const fs::path& path, std::string_view parameters) {
  std::string uri = "file://";
  for (const char c : fs::absolute(path).string())
    uri += c == '%' || c == '?' || c == '#' ? fmt::format("%{:02X}", c) : std::string{c};
  auto sql = std::make_unique<SQLite::Database>(
      uri.append(parameters), SQLITE_OPEN_READONLY | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, 5 * lock_patience_ms);
  return has_tables(*sql) ? std::move(sql) : nullptr;
}

}  // namespace

Fault fault_of(const SQLite::Exception& error) {
  using enum Fault::Kind;
  switch (error.getErrorCode() & 0xff) {
    case SQLITE_BUSY: return {passing, "another program has locked it"};
    case SQLITE_FULL: return {passing, "the disk is full"};
    case SQLITE_IOERR: return {passing, "the disk is full or failing"};
    case SQLITE_ERROR:  // The statements are fixed, so a table or a column is missing.
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB: return {damaged, error.what()};
    default: return {passing, error.what()};
  }
}

Database::Database(fs::path path)
    : path_{std::move(path)},
      held_{hold(path_)},
      sql_{fs::absolute(path_).string(), SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, lock_patience_ms} {
  sqlite3_db_config(sql_.getHandle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  const bool is_new = !has_tables(sql_);
  if (is_new) sql_.exec("PRAGMA auto_vacuum = INCREMENTAL");
  sql_.exec(
      "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = FAST;"
      "PRAGMA journal_size_limit = 8388608");
  SQLite::Transaction transaction{sql_};
  sql_.exec(is_new ? schema : "SELECT count(*) FROM heartbeat");
  transaction.commit();
  log_inode_ = inode_of(beside(path_, "-wal"));
  sqlite3_db_config(sql_.getHandle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, nullptr);
}

void Database::check_file() {
  struct stat status {};
  ::fstat(held_.get(), &status);
  if (inode_of(path_) != status.st_ino || inode_of(beside(path_, "-wal")) != log_inode_) {
    // This completes a file that was moved, and leaves no log that could be applied to its successor.
    sql_.tryExec("PRAGMA wal_checkpoint(TRUNCATE)");
    for (const std::string_view suffix : {"-wal", "-shm"}) ::unlink(beside(path_, suffix).c_str());
    throw Fault{Fault::Kind::gone, "it was deleted, moved or replaced"};
  }
  std::array<char, sqlite_magic.size()> start{};
  if (::pread(held_.get(), start.data(), start.size(), 0) < 0) throw Fault{Fault::Kind::passing, error_text(errno)};
  if (!std::ranges::equal(start, sqlite_magic)) throw Fault{Fault::Kind::damaged, "it was overwritten"};
}

bool Database::is_disk_full() const {
  struct statvfs disk {};
  if (::fstatvfs(held_.get(), &disk) != 0 || disk.f_blocks == 0) return false;
  return (::geteuid() == 0 ? disk.f_bfree : disk.f_bavail) * disk.f_frsize < least_free_bytes;
}

bool Database::shrink() {
  const int64_t free_pages = sql_.execAndGet("PRAGMA freelist_count").getInt64();
  if (free_pages <= pages_freed_at_a_time || free_pages < sql_.execAndGet("PRAGMA page_count").getInt64() / 8)
    return false;
  sql_.exec("PRAGMA incremental_vacuum(64)");
  return true;
}

void Database::leave_untouched() { sqlite3_db_config(sql_.getHandle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr); }

/// With no log to read, the file is taken as it stands. That makes no files beside it, and takes no lock.
std::unique_ptr<SQLite::Database> open_for_reading(const fs::path& path) {
  if (::access(path.c_str(), R_OK) != 0) throw Fault{Fault::Kind::passing, error_text(errno)};
  std::error_code no_log;
  const uintmax_t log_size = fs::file_size(beside(path, "-wal"), no_log);
  try {
    if (!no_log) return read_only(path, "");
  } catch (const SQLite::Exception&) {
    if (log_size != 0) throw;
  }
  return read_only(path, "?immutable=1");
}

fs::path set_aside(const fs::path& path) {
  std::string time = telemetry::timestamp(std::chrono::system_clock::now());
  std::erase_if(time, [](char c) { return c == '-' || c == ':'; });
  const fs::path real = beside(path, "");
  fs::path aside = beside(real, ".damaged-" + time);
  if (::rename(real.c_str(), aside.c_str()) != 0)
    throw Fault{Fault::Kind::passing, "it is damaged, and cannot be renamed: " + error_text(errno)};
  std::error_code absent;
  fs::rename(beside(real, "-wal"), beside(aside, "-wal"), absent);
  fs::remove(beside(real, "-shm"), absent);
  return aside;
}

}  // namespace mcxgw::store::file
