#include "gateway/net/tcp/stream.hpp"

#include <algorithm>
#include <cerrno>
#include <utility>

namespace mcxgw::net {

Stream::Stream(SocketContext& context, Socket socket, std::function<void(Watch::Events)> on_ready)
    : context_{context}, socket_{std::move(socket)}, watch_{context.loop, socket_.descriptor(), std::move(on_ready)} {}

Stream::Received Stream::read(std::span<char> space) {
  iovec piece{space.data(), space.size()};
  StampSpace stamp;
  msghdr header{.msg_iov = &piece, .msg_iovlen = 1, .msg_control = &stamp, .msg_controllen = sizeof stamp};
  const ssize_t count = ::recvmsg(socket_.descriptor(), &header, 0);
  if (count < 0 && would_block(errno)) return {};
  if (count < 0) error_ = errno;
  context_.read_clocks();
  if (count <= 0) return {.ended = true};
  const std::string_view bytes{space.data(), static_cast<size_t>(count)};
  return {bytes, allow_for_backlog(context_.clock.arrival_of(header), bytes.size() == space.size())};
}

/// Once the kernel's queue is full, the backlog grows at the sender, where no stamp shows it. So bytes count as having
/// waited for as long as the queue has been that full.
Time Stream::allow_for_backlog(Time arrived, bool more_waiting) {
  if (more_waiting && !std::exchange(widened_, true)) socket_.widen_receive_queue();
  if (!more_waiting || !socket_.receive_queue_filling()) {
    held_back_since_.reset();
    return arrived;
  }
  held_back_since_ = std::min(arrived, held_back_since_.value_or(arrived));
  return *held_back_since_;
}

bool Stream::write() {
  if (unwritten() == 0) return false;
  const ssize_t count = ::send(socket_.descriptor(), &output_[written_], unwritten(), MSG_NOSIGNAL);
  if (count < 0 && would_block(errno)) return false;
  // After an error, reading finds the end, and before it any TLS alert that gives the cause.
  if (count < 0 && error_ == 0) error_ = errno;
  if (count < 0) has_dropped_output_ = true;
  written_ = count < 0 ? output_.size() : written_ + count;

  if (written_ >= unwritten()) output_.erase(0, std::exchange(written_, 0));
  constexpr size_t kept_capacity = 65'536;
  if (output_.empty() && output_.capacity() > kept_capacity) output_.shrink_to_fit();
  return count > 0;
}

void Stream::end_output() const { ::shutdown(socket_.descriptor(), SHUT_WR); }

}  // namespace mcxgw::net
