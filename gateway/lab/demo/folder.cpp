#include "gateway/lab/demo/folder.hpp"

#include <fmt/format.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <climits>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace mcxgw::demo {
namespace {

/// Sends the folder's path, or else why there is none, and waits for the other end of `lifeline` to close.
[[noreturn]] void keep_folder(std::string pattern, int lifeline) {
  ::setsid();
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT}) (void)std::signal(number, SIG_IGN);
  const bool made = ::mkdtemp(pattern.data()) != nullptr;
  const std::string news = made ? pattern : error_text(errno);
  ::send(lifeline, news.data(), news.size(), MSG_NOSIGNAL);
  char nothing = 0;
  ::recv(lifeline, &nothing, 1, 0);
  std::error_code ignored;
  if (made) std::filesystem::remove_all(pattern, ignored);
  ::_exit(0);
}

std::filesystem::path temporary_root() {
  const char* chosen = ::secure_getenv("TMPDIR");
  return std::filesystem::absolute(chosen != nullptr && *chosen != '\0' ? chosen : "/tmp");
}

}  // namespace

Folder::Folder() {
  const std::filesystem::path root = temporary_root();
  std::array<int, 2> ends{};
  // Without close-on-exec, so that the gateways hold the lifeline too.
  if (::socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends.data()) != 0 || (keeper_ = ::fork()) < 0) {
    throw std::system_error{errno, std::generic_category(), "cannot start a process"};
  }
  ::close(ends[keeper_ == 0 ? 0 : 1]);
  if (keeper_ == 0) keep_folder(root / "mcxgw-demo-XXXXXX", ends[1]);
  lifeline_ = Descriptor{ends[0]};

  std::array<char, PATH_MAX + 1> news{};
  ::recv(lifeline_.get(), news.data(), PATH_MAX, 0);
  path_ = news.data();
  if (path_.is_absolute()) return;
  dismiss_keeper();
  throw std::runtime_error{fmt::format("cannot make a folder in {}: {}; set TMPDIR to one that you can write in",
                                       root.native(), path_.native())};
}

Folder::~Folder() { dismiss_keeper(); }

void Folder::dismiss_keeper() {
  lifeline_ = Descriptor{};
  ::waitpid(keeper_, nullptr, 0);
}

void Folder::write(const std::string& name, const std::string& bytes) const {
  using std::filesystem::perms;
  if (!(std::ofstream{path_ / name} << bytes << std::flush)) {
    throw std::system_error{errno, std::generic_category(), "cannot write " + (path_ / name).native()};
  }
  std::filesystem::permissions(path_ / name, perms::owner_read | perms::owner_write);
}

std::string Folder::read(const std::string& name) const {
  std::ostringstream bytes;
  bytes << std::ifstream{path_ / name}.rdbuf();
  return bytes.str();
}

}  // namespace mcxgw::demo
