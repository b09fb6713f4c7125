#include "gateway/admin/control_server.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <stdexcept>

#include "routing/text.hpp"

namespace mcxgw::admin {
namespace {

using telemetry::Descriptor;

constexpr int most_clients = 32;
constexpr size_t longest_command = 64;
constexpr std::chrono::seconds client_patience{5};
constexpr std::chrono::milliseconds reply_poll{10};

Descriptor local_socket() { return Descriptor{::socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)}; }

}  // namespace

/// Reads a command, waits for its reply, and writes that.
class ControlServer::Client {
 public:
  explicit Client(Descriptor socket) : socket_{std::move(socket)} { enter(Step::reading); }

  void advance(const Handler& handler) {
    if (step_ == Step::reading) read(handler);
    if (step_ == Step::waiting && reply_.wait_for(std::chrono::seconds{0}) == std::future_status::ready) take_reply();
    if (step_ == Step::writing) write();
    if (step_ != Step::waiting && std::chrono::steady_clock::now() > deadline_) enter(Step::finished);
  }

  pollfd interest() const {
    return {.fd = step_ == Step::waiting ? -1 : socket_.get(),
            .events = step_ == Step::reading ? short{POLLIN} : short{POLLOUT}};
  }
  bool silent() const { return step_ == Step::reading; }
  bool finished() const { return step_ == Step::finished; }

 private:
  enum class Step : uint8_t { reading, waiting, writing, finished };

  void enter(Step step) {
    step_ = step;
    deadline_ = std::chrono::steady_clock::now() + client_patience;
  }

  void read(const Handler& handler) {
    std::array<char, longest_command> bytes{};
    const ssize_t count = ::recv(socket_.get(), bytes.data(), bytes.size(), 0);
    if (count <= 0) return end_unless_busy(count);
    text_.append(bytes.data(), static_cast<size_t>(count));
    if (text_.find('\n') == std::string::npos && text_.size() < longest_command) return;
    std::promise<Reply> promise;
    reply_ = promise.get_future();
    enter(Step::waiting);
    if (text_.starts_with(control_prefix)) {
      handler(trimmed(std::string_view{text_}.substr(control_prefix.size())), std::move(promise));
    } else {
      promise.set_value({false, fmt::format("this gateway takes `{}COMMAND`; use its own release\n", control_prefix)});
    }
  }

  void take_reply() {
    const Reply reply = reply_.get();
    text_.assign(reply.done ? control_done : control_failed).append(reply.text);
    enter(Step::writing);
  }

  void write() {
    const ssize_t count = ::send(socket_.get(), text_.data(), text_.size(), MSG_NOSIGNAL);
    if (count <= 0) return end_unless_busy(count);
    if (text_.erase(0, static_cast<size_t>(count)).empty()) enter(Step::finished);
  }

  void end_unless_busy(ssize_t result) {
    if (result == 0 || errno != EAGAIN) enter(Step::finished);
  }

  Descriptor socket_;
  Step step_{};
  std::chrono::steady_clock::time_point deadline_;
  std::string text_;  ///< The command as it comes in, then the reply as it goes out.
  std::future<Reply> reply_;
};

ControlServer::ControlServer(std::filesystem::path path, Handler handler)
    : path_{std::move(path)}, handler_{std::move(handler)}, listener_{local_socket()}, stop_{eventfd(0, EFD_CLOEXEC)} {
  listen();
  thread_ = std::thread{&ControlServer::serve, this};
}

ControlServer::~ControlServer() {
  eventfd_write(stop_.get(), 1);
  thread_.join();
  ::unlink(path_.c_str());
}

void ControlServer::listen() {
  const auto failure = [this](std::string_view cause, std::string_view remedy) {
    return std::runtime_error{fmt::format("cannot listen on {}: {}; {}", path_.string(), cause, remedy)};
  };
  // The file takes the socket's mode when it is bound, so it is never open to others.
  ::fchmod(listener_.get(), S_IRUSR | S_IWUSR);
  const LocalAddress address{path_};
  int error = address.bind(listener_);
  if (error == EADDRINUSE) {
    if (!std::filesystem::is_socket(path_)) throw failure("a file has that name", "move it or change admin.socket");
    if (address.connect(local_socket()) != ECONNREFUSED) {
      throw failure("another process is using it", "stop that gateway or change admin.socket");
    }
    ::unlink(path_.c_str());
    error = address.bind(listener_);
  }
  if (error == 0 && ::listen(listener_.get(), most_clients) != 0) error = errno;
  if (error != 0) throw failure(telemetry::error_text(error), "put admin.socket in a folder that this user may write");
}

void ControlServer::serve() {
  std::vector<Client> clients;
  for (bool stopping = false; !stopping;) {
    stopping = !wait_for_work(clients);
    if (!stopping) accept(clients);
    for (Client& client : clients) client.advance(handler_);
    std::erase_if(clients, std::mem_fn(&Client::finished));
  }
}

bool ControlServer::wait_for_work(const std::vector<Client>& clients) const {
  std::vector<pollfd> watched{{.fd = stop_.get(), .events = POLLIN}, {.fd = listener_.get(), .events = POLLIN}};
  for (const Client& client : clients) watched.push_back(client.interest());
  ::poll(watched.data(), watched.size(), clients.empty() ? -1 : static_cast<int>(reply_poll.count()));
  return watched.front().revents == 0;
}

void ControlServer::accept(std::vector<Client>& clients) const {
  Descriptor socket{::accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC)};
  if (!socket) {
    if (errno != EAGAIN) std::this_thread::sleep_for(reply_poll);  // Out of descriptors: do not spin.
    return;
  }
  clients.emplace_back(std::move(socket));
  if (clients.size() > most_clients) clients.erase(std::ranges::find_if(clients, &Client::silent));
}

}  // namespace mcxgw::admin
