#include "gateway/transaction/timers.hpp"

namespace mcxgw::transaction {

void Clock::advance(Time now) {
  while (!heap_.empty() && heap_.front().deadline <= now) {
    const Entry due = heap_.front();
    now_ = due.deadline;
    due.timer->stop();
    due.timer->action_();
  }
  now_ = std::max(now_, now);
}

std::optional<Time> Clock::next_deadline() const {
  return heap_.empty() ? std::nullopt : std::optional{heap_.front().deadline};
}

void Clock::insert(Entry entry) {
  heap_.emplace_back();
  settle(heap_.size() - 1, entry);
}

void Clock::erase(size_t slot) {
  const Entry last = heap_.back();
  heap_.pop_back();
  if (slot < heap_.size()) settle(slot, last);
}

/// Puts `entry` in the gap at `slot`, moved up or down until the heap is in order. Each timer knows its slot, which
/// the standard heap does not offer, so that a stopped timer leaves at once.
void Clock::settle(size_t slot, Entry entry) {
  const auto fill_from = [&](size_t other) {
    heap_[slot] = heap_[other];
    heap_[slot].timer->slot_ = slot;
    slot = other;
  };
  while (slot > 0 && entry.deadline < heap_[(slot - 1) / 2].deadline) fill_from((slot - 1) / 2);
  for (size_t child = 2 * slot + 1; child < heap_.size(); child = 2 * slot + 1) {
    if (child + 1 < heap_.size() && heap_[child + 1].deadline < heap_[child].deadline) ++child;
    if (entry.deadline <= heap_[child].deadline) break;
    fill_from(child);
  }
  heap_[slot] = entry;
  entry.timer->slot_ = slot;
}

void Timer::start(Duration after) {
  stop();
  clock_.insert({clock_.now() + after, this});
}

void Timer::stop() {
  if (!running()) return;
  clock_.erase(slot_);
  slot_ = stopped;
}

}  // namespace mcxgw::transaction
