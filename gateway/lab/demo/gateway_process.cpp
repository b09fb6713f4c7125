#include "gateway/lab/demo/gateway_process.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <system_error>

namespace mcxgw::demo {
namespace {

pid_t start_gateway(const std::filesystem::path& configuration, const std::filesystem::path& log) {
  const std::filesystem::path program = this_program();
  const pid_t parent = ::getpid();
  const pid_t child = ::fork();
  if (child < 0) throw std::system_error{errno, std::generic_category(), "cannot start a gateway"};
  if (child > 0) return child;

  // The parent may have died before the signal was asked for. In a group of its own, Ctrl-C does not reach it.
  const bool is_tied = ::prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && ::getppid() == parent && ::setpgid(0, 0) == 0;
  const int output = ::open(log.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, S_IRUSR | S_IWUSR);
  if (is_tied && ::dup2(output, STDOUT_FILENO) >= 0 && ::dup2(output, STDERR_FILENO) >= 0) {
    ::execl(program.c_str(), program.c_str(), "run", "-c", configuration.c_str(), nullptr);
  }
  ::_exit(1);
}

}  // namespace

GatewayProcess::GatewayProcess(const std::filesystem::path& configuration, const std::filesystem::path& log)
    : id_{start_gateway(configuration, log)} {}

// It holds nothing worth draining for.
GatewayProcess::~GatewayProcess() {
  ::kill(id_, SIGKILL);
  ::waitpid(id_, nullptr, 0);
}

// Only the destructor reaps it, so that its number cannot pass to another process before then.
bool GatewayProcess::has_ended() const {
  siginfo_t end{};
  return ::waitid(P_PID, static_cast<id_t>(id_), &end, WEXITED | WNOHANG | WNOWAIT) != 0 || end.si_pid != 0;
}

std::filesystem::path this_program() { return std::filesystem::read_symlink("/proc/self/exe"); }

}  // namespace mcxgw::demo
