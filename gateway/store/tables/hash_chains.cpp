#include "gateway/store/tables/hash_chains.hpp"

#include <utility>

namespace mcxgw::store {

void HashChains::add(uint32_t number, uint32_t hash) {
  while (number >= links_.size()) links_.emplace_back();
  Heads& heads = heads_[table_for(hash)];
  const uint32_t first = heads.get(hash);
  if (first == none) {
    heads.set(hash, number);
    links_[number] = {hash, number, number};
    return;
  }
  const uint32_t last = std::exchange(links_[first].previous, number);
  links_[last].next = number;
  links_[number] = {hash, last, first};
}

void HashChains::remove(uint32_t number) {
  const Link link = links_[number];
  Heads& heads = heads_[table_for(link.hash)];
  if (link.next == number) return heads.erase(link.hash);
  if (heads.get(link.hash) == number) heads.set(link.hash, link.next);
  links_[link.previous].next = link.next;
  links_[link.next].previous = link.previous;
}

size_t HashChains::Heads::slot_of(uint32_t hash) const {
  size_t slot = wrapped(hash);
  while (slots_[slot].number != none && slots_[slot].hash != hash) slot = wrapped(slot + 1);
  return slot;
}

void HashChains::Heads::set(uint32_t hash, uint32_t number) {
  const Slot before = std::exchange(slots_[slot_of(hash)], {hash, number});
  if (before.number != none || 2 * ++used_ <= slots_.size()) return;
  for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
    if (slot.number != none) slots_[slot_of(slot.hash)] = slot;
  }
}

/// Those behind it are put in again, since a search for any of them would stop at the gap.
void HashChains::Heads::erase(uint32_t hash) {
  const size_t gap = slot_of(hash);
  slots_[gap] = {};
  --used_;
  for (size_t behind = wrapped(gap + 1); slots_[behind].number != none; behind = wrapped(behind + 1)) {
    const Slot moved = std::exchange(slots_[behind], {});
    slots_[slot_of(moved.hash)] = moved;
  }
}

}  // namespace mcxgw::store
