// Timers on a clock that the caller moves.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "gateway/sip/wire.hpp"

namespace mcxgw::transaction {

// RFC 3261 17.1.1.1
inline constexpr Duration t1 = std::chrono::milliseconds{500};
inline constexpr Duration t2 = std::chrono::seconds{4};
inline constexpr Duration t4 = std::chrono::seconds{5};

class Timer;

class Clock {
 public:
  explicit Clock(Time start) : now_{start} {}

  Time now() const { return now_; }
  /// Fires the timers that are due, in order, each at its own time.
  void advance(Time now);
  std::optional<Time> next_deadline() const;

 private:
  friend class Timer;
  struct Entry {
    Time deadline;
    Timer* timer;
  };

  void insert(Entry entry);
  void erase(size_t slot);
  void settle(size_t slot, Entry entry);

  Time now_;
  std::vector<Entry> heap_;
};

/// Stops when it is destroyed. Its action must not destroy it.
class Timer {
 public:
  Timer(Clock& clock, std::function<void()> action) : clock_{clock}, action_{std::move(action)} {}
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;
  ~Timer() { stop(); }

  void start(Duration after);
  void stop();
  bool running() const { return slot_ != stopped; }

 private:
  friend class Clock;
  static constexpr size_t stopped = SIZE_MAX;

  Clock& clock_;
  std::function<void()> action_;
  size_t slot_ = stopped;
};

}  // namespace mcxgw::transaction
