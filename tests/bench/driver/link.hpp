// The driver's ends of its links to the proxy: UDP, or mutual TLS.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace bench {

class Link {
 public:
  using Reader = std::function<void(Link&, std::string_view message)>;

  explicit Link(int descriptor) : descriptor_{descriptor} {}
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  virtual ~Link();

  int descriptor() const { return descriptor_; }
  /// Passes on each whole message that has come. False once the proxy has closed the link.
  virtual bool read(const Reader& reader) = 0;
  /// Queues a message until `flush`.
  virtual void send(std::string_view message) = 0;
  /// False if bytes are left because the proxy is not reading.
  virtual bool flush() = 0;
  /// Whether so much is left that a real sender would give new requests up.
  virtual bool is_congested() const { return false; }

 private:
  int descriptor_;
};

/// PEM files.
struct Credentials {
  std::string certificate;
  std::string key;
  std::string ca;
};

/// Sends to `proxy` at first, and then to wherever the latest datagram came from.
std::unique_ptr<Link> open_udp(const std::string& local, const std::string& proxy);
std::unique_ptr<Link> connect_tls(const std::string& local, const std::string& proxy, const Credentials& credentials);
std::unique_ptr<Link> accept_tls(int listener, const Credentials& credentials);

}  // namespace bench
