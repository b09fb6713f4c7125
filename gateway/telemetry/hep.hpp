// Copies of SIP messages for Homer and sngrep, as HEP version 3 over UDP.
#pragma once

#include <string>
#include <string_view>

#include "config/settings.hpp"
#include "gateway/os/descriptor.hpp"
#include "gateway/os/socket_address.hpp"
#include "gateway/telemetry/logging/fields.hpp"

namespace mcxgw::telemetry {

struct Capture {
  WallTime time;
  Transport transport{};
  Endpoint from;
  Endpoint to;
  std::string_view bytes;
};

class HepExport {
 public:
  /// Throws std::runtime_error with the cause and the remedy.
  explicit HepExport(const config::Hep& settings);

  /// Never waits. False if the copy was dropped: it is too long for a datagram, or the socket did not take it.
  [[nodiscard]] bool send(const Capture& capture);

 private:
  uint32_t agent_id_;
  SocketAddress collector_;
  Descriptor socket_;
  std::string packet_;
};

}  // namespace mcxgw::telemetry
