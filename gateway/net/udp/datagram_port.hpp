// A UDP listener. It receives and sends in batches, since the system calls cost more than all the rest.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "gateway/net/loop/hooks.hpp"
#include "gateway/net/socket.hpp"
#include "gateway/net/socket_context.hpp"
#include "gateway/net/udp/datagram_control.hpp"
#include "gateway/net/udp/overflow_sockets.hpp"

namespace mcxgw::net {

class DatagramPort {
 public:
  /// `flow` names the listener. The socket must outlive the port.
  DatagramPort(SocketContext& context, const Socket& socket, const sip::Flow& flow);

  void start();
  void send(const sip::Flow& flow, std::string_view bytes);
  void write_out();

 private:
  static constexpr size_t batch = 32;
  /// Holds any datagram. It is no power of two, so that the slots do not compete for the same cache lines.
  static constexpr size_t slot_bytes = 65'536 + 2'112;

  struct Slot {
    SocketAddress from;
    ControlSpace control;
    iovec space;
  };
  struct Queued {
    SocketAddress to;
    size_t size;
    IpAddress from;  ///< As sip::Flow::local.
  };
  struct Refused {
    Endpoint to;
    std::string start;
    int error;
  };

  void read(Watch::Events events);
  size_t read_batch(const Socket& socket);
  void offer(size_t slot);
  void deliver(size_t slot);
  void read_errors();
  void count_drops();
  Endpoint local_of(const sip::Flow& flow) const;

  size_t send_some(std::span<mmsghdr> datagrams);
  void note_failure(const msghdr& datagram, int error);
  void follow_up();

  SocketContext& context_;
  const Socket& socket_;
  Endpoint local_;
  bool is_wildcard_ = local_.address.is_unspecified();
  sip::Flow flow_;
  Watch watch_;

  std::unique_ptr<char[]> received_;  ///< Not cleared, so that only the pages in use take memory.
  std::array<Slot, batch> slots_{};
  std::array<mmsghdr, batch> headers_{};
  uint32_t drops_counted_ = 0;
  Timer drops_timer_{context_.loop, [this] { count_drops(); }};

  std::vector<Queued> queued_;
  std::string queued_bytes_;
  OverflowSockets overflow_{context_, socket_};
  std::vector<Refused> refused_;
  Timer follow_up_timer_{context_.loop, [this] { follow_up(); }};  ///< Since sending may not call the core.
};

}  // namespace mcxgw::net
