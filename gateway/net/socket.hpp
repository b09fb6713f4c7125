// Linux sockets, in the gateway's terms.
#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include <string>
#include <utility>

#include "routing/address.hpp"
#include "routing/vocabulary.hpp"

namespace mcxgw::net {

/// An endpoint as the kernel takes and gives it.
union SocketAddress {
  SocketAddress() : v6{} {}
  explicit SocketAddress(const Endpoint& endpoint);

  Endpoint endpoint() const;
  socklen_t size() const { return any.sa_family == AF_INET ? sizeof v4 : sizeof v6; }

  sockaddr any;
  sockaddr_in v4;
  sockaddr_in6 v6;
};

IpAddress address_of(const in_addr& v4);
IpAddress address_of(const in6_addr& v6);

/// Never blocks. Where one could not be made it is false, and errno says why.
class Socket {
 public:
  Socket() = default;
  Socket(Socket&& other) noexcept : descriptor_{std::exchange(other.descriptor_, -1)} {}
  Socket& operator=(Socket&& other) noexcept {
    std::swap(descriptor_, other.descriptor_);
    return *this;
  }
  ~Socket();

  static Socket listening(Transport transport, const Endpoint& local, int dscp);
  /// It becomes writable once the attempt has ended; `take_error` tells how.
  static Socket connecting(const IpAddress& local, const Endpoint& remote, int dscp);
  Socket accept(Endpoint& remote) const;

  explicit operator bool() const { return descriptor_ >= 0; }
  int descriptor() const { return descriptor_; }
  Endpoint local_endpoint() const;
  int take_error() const;
  void set_dscp(int dscp) const;

  /// For a busy stream: lets the kernel hold enough of it that the age of the bytes shows a backlog.
  void widen_receive_queue() const;
  /// So much of a stream waits to be read that its sender is being held back, or soon will be.
  bool receive_queue_filling() const;

 private:
  explicit Socket(int descriptor) : descriptor_{descriptor} {}
  static Socket open(Transport transport, const IpAddress& local, int dscp);
  bool set(int level, int option, int value) const;
  bool bind(const Endpoint& local) const;
  void tune_datagrams() const;
  void tune_stream() const;

  int descriptor_ = -1;
};

/// The system's words for an errno, in lower case.
std::string error_text(int error);
bool is_shortage(int error);
bool would_block(int error);

/// Raises the process's limit of descriptors as far as it may, and returns it.
size_t raise_descriptor_limit();

}  // namespace mcxgw::net
