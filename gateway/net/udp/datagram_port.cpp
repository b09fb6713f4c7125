#include "gateway/net/udp/datagram_port.hpp"

#include <fmt/core.h>

#include <cerrno>

namespace mcxgw::net {

DatagramPort::DatagramPort(SocketContext& context, const Socket& socket, const sip::Flow& flow)
    : context_{context},
      socket_{socket},
      local_{socket.local_endpoint()},
      flow_{flow},
      watch_{context.loop, socket.descriptor(), [this](Watch::Events events) { read(events); }},
      received_{new char[batch * slot_bytes]} {
  for (size_t slot = 0; slot < batch; ++slot) offer(slot);
}

void DatagramPort::start() {
  watch_.want({.read = true});
  drops_timer_.repeat(std::chrono::seconds{1});
}

void DatagramPort::offer(size_t slot) {
  slots_[slot].space = {&received_[slot * slot_bytes], slot_bytes};
  headers_[slot].msg_hdr = {.msg_name = &slots_[slot].from,
                            .msg_namelen = sizeof(SocketAddress),
                            .msg_iov = &slots_[slot].space,
                            .msg_iovlen = 1,
                            .msg_control = &slots_[slot].control,
                            .msg_controllen = sizeof(ControlSpace)};
}

void DatagramPort::read(Watch::Events events) {
  if (events.error) read_errors();
  // One port serves many peers, so it gets a larger share of a turn than one connection does.
  constexpr int batches_a_turn = 4;
  for (int i = 0; i < batches_a_turn; ++i) {
    if (read_batch(socket_) < batch) return;
    if (i == 0) count_drops();
  }
}

size_t DatagramPort::read_batch(const Socket& socket) {
  const int count = ::recvmmsg(socket.descriptor(), headers_.data(), batch, 0, nullptr);
  if (count <= 0) return 0;
  context_.read_clocks();
  for (size_t slot = 0; slot < static_cast<size_t>(count); ++slot) {
    deliver(slot);
    offer(slot);
  }
  return count;
}

void DatagramPort::deliver(size_t slot) {
  constexpr std::string_view keep_alive_bytes{"\r\n \0", 4};
  const std::string_view bytes{&received_[slot * slot_bytes], headers_[slot].msg_len};
  if (bytes.find_first_not_of(keep_alive_bytes) == std::string_view::npos) return;

  sip::Arrival arrival{.flow = flow_, .bytes = bytes};
  arrival.flow.remote = slots_[slot].from.endpoint();
  if (is_wildcard_) arrival.flow.local = address_asked(headers_[slot].msg_hdr);
  if (bytes.size() > context_.settings->limits.message_bytes) arrival.framing = sip::Arrival::Framing::too_large;
  context_.deliver(arrival, context_.clock.arrival_of(headers_[slot].msg_hdr), local_of(arrival.flow));
}

void DatagramPort::read_errors() {
  for (size_t i = 0; i < 4 * batch; ++i) {
    const std::optional<QueuedError> queued = take_queued_error(socket_);
    if (!queued) return;
    if (!queued->is_failure) continue;
    const std::string cause = error_text(queued->error) + " (ICMP)";
    context_.receiver->on_undelivered({flow_.side, queued->to, queued->quoted, cause, true}, Loop::now());
  }
}

void DatagramPort::count_drops() {
  const uint32_t drops = socket_.drops();
  context_.datagrams_dropped += drops - std::exchange(drops_counted_, drops);
}

Endpoint DatagramPort::local_of(const sip::Flow& flow) const {
  return is_wildcard_ && flow.local != IpAddress{} ? Endpoint{flow.local, local_.port} : local_;
}

void DatagramPort::send(const sip::Flow& flow, std::string_view bytes) {
  context_.capture_sent(flow, local_of(flow), bytes);
  queued_.push_back({SocketAddress{flow.remote}, bytes.size(), flow.local});
  queued_bytes_.append(bytes);
  if (queued_.size() == batch) write_out();
}

void DatagramPort::write_out() {
  if (queued_.empty()) return;
  std::array<iovec, batch> pieces;
  std::array<mmsghdr, batch> headers;
  std::array<ControlSpace, batch> sources;
  char* bytes = queued_bytes_.data();
  for (size_t i = 0; i < queued_.size(); bytes += queued_[i++].size) {
    pieces[i] = {bytes, queued_[i].size};
    headers[i].msg_hdr = {
        .msg_name = &queued_[i].to, .msg_namelen = queued_[i].to.size(), .msg_iov = &pieces[i], .msg_iovlen = 1};
    if (is_wildcard_ && queued_[i].from != IpAddress{}) set_source(headers[i].msg_hdr, sources[i], queued_[i].from);
  }
  for (std::span unsent{headers.data(), queued_.size()}; !unsent.empty();) unsent = unsent.subspan(send_some(unsent));
  queued_.clear();
  queued_bytes_.clear();
}

/// Says how many are done with, sent or not: at least one.
size_t DatagramPort::send_some(std::span<mmsghdr> datagrams) {
  // Each ICMP error also fails the socket's next call, whichever datagram that is for. Its own failure repeats.
  constexpr int tries = 3;
  // ENOBUFS: the buffer had room for a datagram's first fragment, but not for all.
  const auto is_full = [](int error) { return error == EAGAIN || error == ENOBUFS; };
  int error = 0;
  for (int i = 0; i < tries && !is_full(error); ++i) {
    const int sent = ::sendmmsg(socket_.descriptor(), datagrams.data(), datagrams.size(), 0);
    if (sent > 0) return sent;
    error = errno;
  }
  const msghdr& first = datagrams.front().msg_hdr;
  if (is_full(error)) error = overflow_.send(static_cast<SocketAddress*>(first.msg_name)->endpoint().address, first);
  if (error != 0) note_failure(first, error);
  if (!follow_up_timer_.running()) follow_up_timer_.start({});
  return 1;
}

void DatagramPort::note_failure(const msghdr& datagram, int error) {
  constexpr size_t most_refused = 1024;
  constexpr size_t bytes_quoted = 2048;
  const Endpoint to = static_cast<SocketAddress*>(datagram.msg_name)->endpoint();
  context_.observer.warn("send_failed",
                         fmt::format("cannot send from {} to {}: {}", local_.text(), to.text(), error_text(error)),
                         Loop::now());
  // A full queue loses a datagram as any network may, and a retransmission mends that.
  if (would_block(error) || is_shortage(error) || refused_.size() == most_refused) return;
  const iovec& bytes = *datagram.msg_iov;
  refused_.push_back({to, {static_cast<const char*>(bytes.iov_base), std::min(bytes.iov_len, bytes_quoted)}, error});
}

void DatagramPort::follow_up() {
  if (context_.receiver == nullptr) return;
  for (const Refused& refused : std::exchange(refused_, {})) {
    context_.receiver->on_undelivered({flow_.side, refused.to, refused.start, error_text(refused.error)}, Loop::now());
  }
  overflow_.read_new([this](const Socket& socket) {
    while (read_batch(socket) == batch) continue;
  });
}

}  // namespace mcxgw::net
