#include <fcntl.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

#include <array>

#include "tests/bench/driver/link.hpp"
#include "tests/bench/driver/message.hpp"
#include "tests/bench/loopback.hpp"

namespace bench {
namespace {

void require_tls(bool succeeded) {
  if (!succeeded) throw std::runtime_error{std::string{"TLS failed: "} + ERR_error_string(ERR_get_error(), nullptr)};
}

/// Every proxy gets the same version and cipher, and must show a certificate.
SSL* new_session(const Credentials& credentials) {
  const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> owner{SSL_CTX_new(TLS_method()), SSL_CTX_free};
  SSL_CTX* context = owner.get();
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
  SSL_CTX_set_read_ahead(context, 1);
  require_tls(SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION) == 1 &&
              SSL_CTX_set_ciphersuites(context, "TLS_AES_128_GCM_SHA256") == 1 &&
              SSL_CTX_set_num_tickets(context, 0) == 1 &&
              SSL_CTX_use_certificate_chain_file(context, credentials.certificate.c_str()) == 1 &&
              SSL_CTX_use_PrivateKey_file(context, credentials.key.c_str(), SSL_FILETYPE_PEM) == 1 &&
              SSL_CTX_load_verify_file(context, credentials.ca.c_str()) == 1);
  return SSL_new(context);
}

/// Each message is a record of its own, as from a real SIP stack.
class TlsLink : public Link {
 public:
  TlsLink(int connected, const Credentials& credentials, int (*handshake)(SSL*))
      : Link{connected}, session_{new_session(credentials), SSL_free} {
    const int yes = 1;
    const timeval timeout{.tv_sec = 30};
    setsockopt(connected, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
    setsockopt(connected, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
    SSL_set_fd(session_.get(), connected);
    require_tls(handshake(session_.get()) == 1);
    fcntl(connected, F_SETFL, O_NONBLOCK);
    SSL_set0_wbio(session_.get(), BIO_new(BIO_s_mem()));
  }

  bool read(const Reader& reader) override {
    static std::array<char, 16384> record;
    int size = 0;
    while ((size = SSL_read(session_.get(), record.data(), record.size())) > 0) received_.append(record.data(), size);
    const bool is_open = SSL_get_error(session_.get(), size) == SSL_ERROR_WANT_READ;
    std::string_view rest = received_;
    for (size_t framed = 0; (framed = framed_size(rest)) > 0; rest.remove_prefix(framed)) {
      reader(*this, rest.substr(0, framed));
    }
    received_.erase(0, received_.size() - rest.size());
    return is_open;
  }

  void send(std::string_view message) override {
    require_tls(SSL_write(session_.get(), message.data(), static_cast<int>(message.size())) > 0);
    BIO* records = SSL_get_wbio(session_.get());
    const size_t size = BIO_ctrl_pending(records);
    unsent_.resize(unsent_.size() + size);
    BIO_read(records, &unsent_[unsent_.size() - size], static_cast<int>(size));
  }

  bool flush() override {
    const ssize_t sent = ::send(descriptor(), unsent_.data(), unsent_.size(), MSG_NOSIGNAL);
    if (sent > 0) unsent_.erase(0, sent);
    return unsent_.empty();
  }

  bool is_congested() const override { return unsent_.size() > 1 << 20; }

 private:
  std::unique_ptr<SSL, decltype(&SSL_free)> session_;
  std::string received_;
  std::string unsent_;
};

}  // namespace

std::unique_ptr<Link> connect_tls(const std::string& local, const std::string& proxy, const Credentials& credentials) {
  const int descriptor = bound_socket(SOCK_STREAM, local.substr(0, local.find(':')) + ":0");
  const sockaddr_in address = loopback(proxy);
  require(connect(descriptor, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0, "reach " + proxy);
  return std::make_unique<TlsLink>(descriptor, credentials, SSL_connect);
}

std::unique_ptr<Link> accept_tls(int listener, const Credentials& credentials) {
  return std::make_unique<TlsLink>(accept(listener, nullptr, nullptr), credentials, SSL_accept);
}

}  // namespace bench
