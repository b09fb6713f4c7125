// Sockets that cannot leave this machine.
#pragma once

#include <arpa/inet.h>
#include <sys/socket.h>

#include <cerrno>
#include <stdexcept>
#include <string>
#include <system_error>

namespace bench {

/// Reads `ADDRESS:PORT`, and refuses any address outside 127.0.0.0/8.
inline sockaddr_in loopback(const std::string& text) {
  const size_t colon = text.find(':');
  sockaddr_in address{.sin_family = AF_INET};
  if (colon == std::string::npos || inet_pton(AF_INET, text.substr(0, colon).c_str(), &address.sin_addr) != 1 ||
      ntohl(address.sin_addr.s_addr) >> 24 != IN_LOOPBACKNET) {
    throw std::invalid_argument{text + " is not a loopback ADDRESS:PORT"};
  }
  address.sin_port = htons(std::stoi(text.substr(colon + 1)));
  return address;
}

inline void require(bool succeeded, const std::string& action) {
  if (!succeeded) throw std::system_error{errno, std::generic_category(), "cannot " + action};
}

inline int bound_socket(int type, const std::string& local) {
  const int descriptor = socket(AF_INET, type, 0);
  const int yes = 1;
  const int buffer_bytes = 8 << 20;
  if (type == SOCK_DGRAM) setsockopt(descriptor, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes);
  if (type == SOCK_STREAM) setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  const sockaddr_in address = loopback(local);
  require(bind(descriptor, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0, "bind " + local);
  return descriptor;
}

}  // namespace bench
