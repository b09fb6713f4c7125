// The gateway's end of admin.socket.
#pragma once

#include <filesystem>
#include <functional>

#include "gateway/admin/control_protocol.hpp"
#include "gateway/admin/responder.hpp"

namespace mcxgw::admin {

/// To be called once, from any thread.
using Respond = std::function<void(const Reply& reply)>;

class ControlServer {
 public:
  /// Called on the server's thread, which it must not block.
  using Handler = std::function<void(std::string_view command, Respond respond)>;

  /// Replaces a socket that nobody listens on. Throws std::runtime_error with the cause and the remedy.
  ControlServer(const std::filesystem::path& path, Handler handler);
  ControlServer(const ControlServer&) = delete;
  ControlServer& operator=(const ControlServer&) = delete;
  ~ControlServer();

 private:
  std::filesystem::path path_;
  Responder responder_;
};

}  // namespace mcxgw::admin
