// Finds numbers by a hash of 32 bits. Any count of them may share a hash, and each is still added and removed at once.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <vector>

namespace mcxgw::store {

/// The numbers are small, as indexes are. No peer may know the hash function.
class HashChains {
 public:
  void add(uint32_t number, uint32_t hash);
  void remove(uint32_t number);
  /// Starts to load a hash's place into the cache, so that the misses of several look-ups overlap.
  void prefetch(uint32_t hash) const { heads_[table_for(hash)].prefetch(hash); }

  /// Calls `visit` with each number that has that hash, oldest first, for as long as it returns true.
  template <typename Visit>
  void each(uint32_t hash, Visit visit) const {
    const uint32_t first = heads_[table_for(hash)].get(hash);
    if (first == none) return;
    for (uint32_t number = first; visit(number);) {
      if ((number = links_[number].next) == first) return;
    }
  }

 private:
  static constexpr uint32_t none = UINT32_MAX;

  /// The first number of each hash, by linear probing. robin-map offers no way to prefetch.
  class Heads {
   public:
    uint32_t get(uint32_t hash) const { return slots_[slot_of(hash)].number; }
    void set(uint32_t hash, uint32_t number);
    void erase(uint32_t hash);
    void prefetch(uint32_t hash) const { __builtin_prefetch(&slots_[wrapped(hash)]); }

   private:
    struct Slot {
      uint32_t hash = 0;
      uint32_t number = none;
    };

    size_t wrapped(size_t slot) const { return slot & (slots_.size() - 1); }
    /// Where the hash stands, or would.
    size_t slot_of(uint32_t hash) const;

    std::vector<Slot> slots_ = std::vector<Slot>(4);
    size_t used_ = 0;
  };

  /// The numbers with one hash form a ring.
  struct Link {
    uint32_t hash = 0;
    uint32_t previous = 0;
    uint32_t next = 0;
  };

  static size_t table_for(uint32_t hash) { return hash >> 24U; }

  std::array<Heads, 256> heads_;  ///< Many, so that none takes long to grow.
  std::deque<Link> links_;
};

}  // namespace mcxgw::store
