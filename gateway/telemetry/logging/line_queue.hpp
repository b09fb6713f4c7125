// Hands lines to a thread of their own, so that a full pipe or disk never holds up the caller.
#pragma once

#include <sys/types.h>

#include <functional>
#include <memory>
#include <string_view>
#include <thread>

namespace mcxgw::telemetry {

class LineQueue {
 public:
  /// Like write(2): it may block, take only some of the bytes, or fail with `errno`. What it did not take is offered
  /// again. It can outlive the queue, so it must own all that it uses.
  using Sink = std::function<ssize_t(std::string_view lines)>;

  LineQueue(Sink sink, size_t capacity_bytes);
  LineQueue(const LineQueue&) = delete;
  LineQueue& operator=(const LineQueue&) = delete;
  /// Gives the sink half a second to take what is left, and then abandons it.
  ~LineQueue();

  /// False if the queue is full, and the line was dropped.
  [[nodiscard]] bool push(std::string_view line);
  /// The `errno` of the last write; 0 if it succeeded.
  int error() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
  std::thread writer_;
};

/// Writes to standard error, in whole lines that a pipe takes atomically.
ssize_t write_to_stderr(std::string_view lines);

}  // namespace mcxgw::telemetry
