// When bytes reached the kernel. It stamps them by the wall clock, which can be stepped; the core needs steady time.
#pragma once

#include <sys/socket.h>

#include <array>
#include <chrono>
#include <ctime>

#include "gateway/sip/wire.hpp"

namespace mcxgw::net {

/// Room for the stamp that comes with received bytes.
struct alignas(cmsghdr) StampSpace {
  std::array<char, CMSG_SPACE(sizeof(timespec))> bytes;
};

class ArrivalClock {
 public:
  using WallTime = std::chrono::system_clock::time_point;

  /// Reads both clocks, once for all that one system call received. Returns the steady time.
  Time read();
  void set(Time now, WallTime wall);

  /// The time of the last reading if there is no stamp, or none that can be believed.
  Time arrival_of(const msghdr& received) const;
  Time arrival_of(WallTime stamp) const;

 private:
  bool stepped(Time now, WallTime wall) const;

  Time now_{};
  WallTime wall_{};
  Time doubt_until_{};
};

}  // namespace mcxgw::net
