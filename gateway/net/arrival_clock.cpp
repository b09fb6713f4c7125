#include "gateway/net/arrival_clock.hpp"

#include <cstring>

namespace mcxgw::net {

Time ArrivalClock::read() {
  Time now = std::chrono::steady_clock::now();
  WallTime wall = std::chrono::system_clock::now();
  if (stepped(now, wall)) {  // Or the thread was preempted between the two.
    now = std::chrono::steady_clock::now();
    wall = std::chrono::system_clock::now();
  }
  set(now, wall);
  return now;
}

void ArrivalClock::set(Time now, WallTime wall) {
  // Bytes that were stamped before a step may still be queued.
  if (stepped(now, wall)) doubt_until_ = now + std::chrono::seconds{1};
  now_ = now;
  wall_ = wall;
}

bool ArrivalClock::stepped(Time now, WallTime wall) const {
  return now_ != Time{} && std::chrono::abs((wall - wall_) - (now - now_)) > std::chrono::milliseconds{10};
}

Time ArrivalClock::arrival_of(const msghdr& received) const {
  const cmsghdr* control = CMSG_FIRSTHDR(&received);
  if (control == nullptr || control->cmsg_level != SOL_SOCKET || control->cmsg_type != SCM_TIMESTAMPNS) return now_;
  timespec stamp{};
  std::memcpy(&stamp, CMSG_DATA(control), sizeof stamp);
  return arrival_of(WallTime{std::chrono::seconds{stamp.tv_sec} + std::chrono::nanoseconds{stamp.tv_nsec}});
}

Time ArrivalClock::arrival_of(WallTime stamp) const {
  return now_ < doubt_until_ || stamp > wall_ ? now_ : now_ - (wall_ - stamp);
}

}  // namespace mcxgw::net
