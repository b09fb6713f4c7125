#include "gateway/telemetry/logging/line_queue.hpp"

#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <chrono>
#include <climits>
#include <condition_variable>
#include <mutex>
#include <string>

namespace mcxgw::telemetry {

struct LineQueue::State {
  static constexpr std::chrono::milliseconds retry_pause{50};
  static constexpr std::chrono::milliseconds last_chance{500};

  Sink sink;
  size_t capacity = 0;
  std::mutex mutex;
  std::condition_variable changed;
  std::string waiting;
  bool closing = false;
  bool finished = false;
  std::atomic<bool> abandoned = false;
  std::atomic<int> error = 0;

  void write_all(std::string_view lines) {
    while (!lines.empty() && !abandoned) {
      const ssize_t taken = sink(lines);
      error = taken < 0 ? errno : 0;
      if (taken > 0) {
        lines.remove_prefix(static_cast<size_t>(taken));
      } else {
        std::this_thread::sleep_for(retry_pause);
      }
    }
  }

  void run() {
    std::unique_lock lock{mutex};
    while (!closing || !waiting.empty()) {
      changed.wait(lock, [this] { return closing || !waiting.empty(); });
      std::string batch;
      batch.swap(waiting);
      lock.unlock();
      write_all(batch);
      lock.lock();
    }
    finished = true;
    changed.notify_all();
  }
};

LineQueue::LineQueue(Sink sink, size_t capacity_bytes) : state_{std::make_shared<State>()} {
  state_->sink = std::move(sink);
  state_->capacity = capacity_bytes;
  writer_ = std::thread{[state = state_] { state->run(); }};
}

LineQueue::~LineQueue() {
  std::unique_lock lock{state_->mutex};
  state_->closing = true;
  state_->changed.notify_all();
  if (state_->changed.wait_for(lock, State::last_chance, [this] { return state_->finished; })) {
    writer_.join();
  } else {
    state_->abandoned = true;
    writer_.detach();
  }
}

bool LineQueue::push(std::string_view line) {
  {
    const std::lock_guard lock{state_->mutex};
    if (state_->waiting.size() + line.size() > state_->capacity) return false;
    state_->waiting += line;
  }
  state_->changed.notify_one();
  return true;
}

int LineQueue::error() const { return state_->error; }

ssize_t write_to_stderr(std::string_view lines) {
  const size_t last_end = lines.rfind('\n', PIPE_BUF - 1);
  const size_t end = last_end == std::string_view::npos ? lines.find('\n') : last_end;
  return ::write(STDERR_FILENO, lines.data(), end == std::string_view::npos ? lines.size() : end + 1);
}

}  // namespace mcxgw::telemetry
