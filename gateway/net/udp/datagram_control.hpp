// The control messages of a UDP socket: its own address (IP_PKTINFO), and ICMP errors (IP_RECVERR).
#pragma once

#include <array>
#include <optional>
#include <string>

#include "gateway/net/socket.hpp"

namespace mcxgw::net {

/// Room for a time stamp and an address.
struct alignas(cmsghdr) ControlSpace {
  std::array<char, CMSG_SPACE(sizeof(timespec)) + CMSG_SPACE(sizeof(in6_pktinfo))> bytes;
};

/// The address at which a datagram came to a wildcard socket; `::` if it is none that an answer can leave from.
IpAddress address_asked(msghdr& received);
/// Makes a datagram leave a wildcard socket from `local`. `space` must outlive the sending.
void set_source(msghdr& datagram, ControlSpace& space, const IpAddress& local);

struct QueuedError {
  Endpoint to;         ///< Where the datagram was going.
  std::string quoted;  ///< Its start, if the ICMP message held any.
  int error = 0;
  bool is_failure = false;  ///< RFC 3261 18.4 counts it as a failure to send.
};

/// The oldest in the socket's error queue.
std::optional<QueuedError> take_queued_error(const Socket& socket);

}  // namespace mcxgw::net
