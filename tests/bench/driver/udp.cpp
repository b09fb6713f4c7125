#include <unistd.h>

#include <array>
#include <vector>

#include "tests/bench/driver/link.hpp"
#include "tests/bench/loopback.hpp"

namespace bench {
namespace {

class UdpLink : public Link {
 public:
  UdpLink(const std::string& local, const std::string& proxy)
      : Link{bound_socket(SOCK_DGRAM, local)}, proxy_{loopback(proxy)} {}

  bool read(const Reader& reader) override {
    static std::array<std::array<char, 65536>, batch> buffers;
    for (size_t i = 0; i < batch; ++i) describe(i, buffers[i].data(), buffers[i].size());
    const int count = recvmmsg(descriptor(), headers.data(), batch, MSG_DONTWAIT, nullptr);
    for (int i = 0; i < count; ++i) reader(*this, {buffers[i].data(), headers[i].msg_len});
    return true;
  }

  void send(std::string_view message) override {
    queued_.append(message);
    sizes_.push_back(message.size());
  }

  bool flush() override {
    char* bytes = queued_.data();
    for (size_t next = 0; next < sizes_.size();) {
      int count = 0;
      for (; count < static_cast<int>(batch) && next < sizes_.size(); bytes += sizes_[next++]) {
        describe(count++, bytes, sizes_[next]);
      }
      require(sendmmsg(descriptor(), headers.data(), count, 0) == count, "send datagrams");
    }
    queued_.clear();
    sizes_.clear();
    return true;
  }

 private:
  void describe(size_t slot, char* bytes, size_t size) {
    pieces[slot] = {bytes, size};
    headers[slot].msg_hdr = {&proxy_, sizeof proxy_, &pieces[slot], 1};
  }

  static constexpr size_t batch = 32;
  static inline std::array<iovec, batch> pieces;
  static inline std::array<mmsghdr, batch> headers;
  sockaddr_in proxy_;
  std::string queued_;
  std::vector<size_t> sizes_;
};

}  // namespace

Link::~Link() { close(descriptor_); }

std::unique_ptr<Link> open_udp(const std::string& local, const std::string& proxy) {
  return std::make_unique<UdpLink>(local, proxy);
}

}  // namespace bench
