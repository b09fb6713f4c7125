// A file descriptor that closes itself, and the socket address of an endpoint.
#pragma once

#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cstring>
#include <string>
#include <system_error>
#include <utility>

#include "routing/address.hpp"

namespace mcxgw::telemetry {

class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_{number} {}
  Descriptor(Descriptor&& other) noexcept : number_{std::exchange(other.number_, -1)} {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (number_ >= 0) ::close(number_);
  }

  int get() const { return number_; }
  explicit operator bool() const { return number_ >= 0; }

 private:
  int number_;
};

class SocketAddress {
 public:
  explicit SocketAddress(const Endpoint& endpoint) {
    if (endpoint.address.is_v4()) {
      sockaddr_in address{.sin_family = AF_INET, .sin_port = htons(endpoint.port)};
      std::memcpy(&address.sin_addr, &endpoint.address.bytes[12], sizeof address.sin_addr);
      std::memcpy(&storage_, &address, size_ = sizeof address);
    } else {
      storage_ = {.sin6_family = AF_INET6, .sin6_port = htons(endpoint.port)};
      std::memcpy(&storage_.sin6_addr, endpoint.address.bytes.data(), sizeof storage_.sin6_addr);
    }
  }

  int family() const { return storage_.sin6_family; }
  const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&storage_); }
  socklen_t size() const { return size_; }

 private:
  sockaddr_in6 storage_{};
  socklen_t size_ = sizeof storage_;
};

/// The system's words for a value of `errno`.
inline std::string error_text(int error) { return std::generic_category().message(error); }

}  // namespace mcxgw::telemetry
