// The bytes of one TCP connection: a queue to write, and bounded reads that know how long they waited.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "gateway/net/loop/hooks.hpp"
#include "gateway/net/socket.hpp"
#include "gateway/net/socket_context.hpp"

namespace mcxgw::net {

class Stream {
 public:
  struct Received {
    std::string_view bytes;
    Time arrived{};
    bool ended = false;  ///< The peer sends no more; `error` tells whether that was its choice.
  };

  Stream(SocketContext& context, Socket socket, std::function<void(Watch::Events)> on_ready);

  const Socket& socket() const { return socket_; }
  void want(Watch::Events events) { watch_.want(events); }
  /// The errno that broke the connection, else 0.
  int error() const { return error_; }

  Received read(std::span<char> space);

  /// Append to it.
  std::string& output() { return output_; }
  size_t unwritten() const { return output_.size() - written_; }
  size_t held() const { return output_.capacity(); }
  /// Writes what the kernel takes, and says whether that was anything.
  bool write();
  /// An error made `write` throw bytes away.
  bool has_dropped_output() const { return has_dropped_output_; }
  /// Sends FIN.
  void end_output() const;

 private:
  Time allow_for_backlog(Time arrived, bool more_waiting);

  SocketContext& context_;
  Socket socket_;
  Watch watch_;
  std::string output_;
  size_t written_ = 0;
  int error_ = 0;
  bool has_dropped_output_ = false;
  bool widened_ = false;
  std::optional<Time> held_back_since_;
};

}  // namespace mcxgw::net
