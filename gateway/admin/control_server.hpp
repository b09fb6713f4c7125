// The gateway's end of admin.socket. It has a thread of its own, on which no client waits for another.
#pragma once

#include <filesystem>
#include <functional>
#include <future>
#include <thread>
#include <vector>

#include "gateway/admin/control_protocol.hpp"

namespace mcxgw::admin {

class ControlServer {
 public:
  /// Called on the server's thread, which it must not block.
  using Handler = std::function<void(std::string_view command, std::promise<Reply> reply)>;

  /// Replaces a socket that nobody listens on. Throws std::runtime_error with the cause and the remedy.
  ControlServer(std::filesystem::path path, Handler handler);
  ControlServer(const ControlServer&) = delete;
  ControlServer& operator=(const ControlServer&) = delete;
  /// Sends the replies that are ready, and removes the socket.
  ~ControlServer();

 private:
  class Client;

  void listen();
  void serve();
  bool wait_for_work(const std::vector<Client>& clients) const;
  void accept(std::vector<Client>& clients) const;

  std::filesystem::path path_;
  Handler handler_;
  telemetry::Descriptor listener_;
  telemetry::Descriptor stop_;
  std::thread thread_;
};

}  // namespace mcxgw::admin
