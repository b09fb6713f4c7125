// The messages that wait for one connection: which is written next, and which makes way when there are too many.
//
// Partners take turns by bytes, so one's backlog does not delay another. An emergency goes ahead of both.
#pragma once

#include <array>
#include <map>
#include <set>
#include <string>
#include <utility>

#include "gateway/sip/wire.hpp"

namespace mcxgw::net {

/// A message that has been sent and is not yet known to have left.
struct Unsent {
  sip::Flow flow;
  std::string bytes;
  sip::Ticket ticket = 0;

  /// With what it takes to keep it in a queue.
  size_t footprint() const { return bytes.size() + 384; }
};

/// Whether it is a response that its request's sender would miss.
inline bool is_worth_rerouting(std::string_view message) {
  return message.starts_with("SIP/2.0 ") && !message.starts_with("SIP/2.0 100");
}

class WriteQueue {
 public:
  void push(Unsent message);
  /// The next to be written. There must be one.
  Unsent pop();
  /// The message that this partner will miss least. It must have one.
  Unsent evict(PeerId partner);

  bool empty() const { return count_ == 0; }
  size_t count() const { return count_; }
  size_t bytes() const { return bytes_; }
  size_t bytes_of(PeerId partner) const;
  PeerId heaviest() const;

 private:
  enum class Worth : uint8_t { request, sequel, emergency };  ///< A sequel ends or answers what has begun.
  using Number = uint64_t;                                    ///< In the order of arrival.
  using Place = std::pair<bool, Number>;                      ///< False comes first, and is for what goes ahead.
  struct Entry {
    Unsent message;
    size_t call = 0;
    Worth worth{};
  };
  struct Class {
    std::set<std::pair<size_t, Number>> by_size;
    size_t bytes = 0;
  };
  struct Share {
    std::map<Place, Entry> waiting;
    std::set<std::pair<size_t, Number>> ordinary_by_call;
    std::array<Class, 3> classes;
    int64_t served = 0;  ///< In bytes, on the scale of `round_`.

    size_t bytes() const { return classes[0].bytes + classes[1].bytes + classes[2].bytes; }
  };

  static Worth worth_of(const Unsent& message);
  static void bring_forward(Share& share, size_t call);
  Unsent take(Share& share, std::map<Place, Entry>::iterator place);

  std::map<PeerId, Share> shares_;
  Number last_ = 0;
  int64_t round_ = 0;  ///< The virtual time of self-clocked fair queueing.
  size_t count_ = 0;
  size_t bytes_ = 0;
};

}  // namespace mcxgw::net
