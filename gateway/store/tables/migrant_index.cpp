#include "gateway/store/tables/migrant_index.hpp"

#include <cstring>

#include "gateway/store/tables/digests.hpp"

namespace mcxgw::store {
namespace {

struct EntryHead {
  uint16_t key_size;
  uint8_t value_size;
  uint8_t mark;
};

constexpr size_t most_with_one_id = 1000;

EntryHead head_at(const char* bytes) {
  EntryHead head{};
  std::memcpy(&head, bytes, sizeof head);
  return head;
}

/// With the partner in it, no partner's records stand in the way of a search among another's.
uint64_t hash_of_id(std::string_view id, PeerId partner) { return secret_hash(id) ^ partner; }

uint32_t slot_of(Handle handle) { return static_cast<uint32_t>(handle); }

}  // namespace

MigrantIndex::Entry::Entry(std::string_view packed_key, std::string_view packed_value, uint8_t mark)
    : bytes_{std::make_unique_for_overwrite<char[]>(sizeof(EntryHead) + packed_key.size() + packed_value.size())} {
  const EntryHead head{static_cast<uint16_t>(packed_key.size()), static_cast<uint8_t>(packed_value.size()), mark};
  std::memcpy(bytes_.get(), &head, sizeof head);
  packed_key.copy(&bytes_[sizeof head], packed_key.size());
  packed_value.copy(&bytes_[sizeof head + packed_key.size()], packed_value.size());
}

std::string_view MigrantIndex::Entry::packed_key() const {
  return {&bytes_[sizeof(EntryHead)], head_at(bytes_.get()).key_size};
}

std::string_view MigrantIndex::Entry::packed_value() const {
  const EntryHead head = head_at(bytes_.get());
  return {&bytes_[sizeof head + head.key_size], head.value_size};
}

uint8_t MigrantIndex::Entry::mark() const { return head_at(bytes_.get()).mark; }

MigrantIndex::Place MigrantIndex::find(const MigrantKey& key, std::string_view packed_key) const {
  const PeerId partner = peer_id(key.partner);
  const uint64_t primary = hash_of_id(key.primary_id, partner);
  const uint64_t other = hash_of_id(key.partner_id, partner);
  Place place{{},
              static_cast<uint32_t>((primary >> 32U) + 3 * (other >> 32U)),
              {static_cast<uint32_t>(primary), static_cast<uint32_t>(other)}};
  for (const uint32_t hash : place.id_hashes) by_id_.prefetch(hash);
  by_key_.each(place.key_hash, [&](uint32_t slot) {
    if (slots_[slot].entry.packed_key() == packed_key) static_cast<Held&>(place) = held_at(slot);
    return place.entry == nullptr;
  });
  return place;
}

const MigrantIndex::Entry* MigrantIndex::at(Handle handle) const {
  const Held held = slot_of(handle) < slots_.size() ? held_at(slot_of(handle)) : Held{};
  return held.entry != nullptr && held.handle == handle && *held.entry ? held.entry : nullptr;
}

std::vector<MigrantIndex::Held> MigrantIndex::with_id(std::string_view id, PeerId partner) const {
  std::vector<Held> found;
  by_id_.each(static_cast<uint32_t>(hash_of_id(id, partner)), [&](uint32_t number) {
    const MigrantKey key = slots_[number / 2].entry.key();
    if ((number % 2 == 0 ? key.primary_id : key.partner_id) == id && peer_id(key.partner) == partner)
      found.push_back(held_at(number / 2));
    return found.size() < most_with_one_id;
  });
  return found;
}

std::vector<MigrantIndex::Held> MigrantIndex::after(Handle handle, size_t most) const {
  std::vector<Held> found;
  for (uint32_t slot = handle == 0 ? 0 : slot_of(handle) + 1; slot < slots_.size() && found.size() < most; ++slot) {
    if (slots_[slot].entry) found.push_back(held_at(slot));
  }
  return found;
}

Handle MigrantIndex::put(const Place& place, Entry entry) {
  uint32_t slot = slot_of(place.handle);
  if (place.entry == nullptr) {
    if (free_slots_.empty()) {
      free_slots_.push_back(static_cast<uint32_t>(slots_.size()));
      slots_.emplace_back();
    }
    slot = free_slots_.back();
    free_slots_.pop_back();
    slots_[slot].uses = std::max(slots_[slot].uses + 1, 1U);
    by_key_.add(slot, place.key_hash);
    for (const uint32_t which : {0U, 1U}) by_id_.add(2 * slot + which, place.id_hashes.at(which));
  }
  slots_[slot].entry = std::move(entry);
  return held_at(slot).handle;
}

void MigrantIndex::erase(Handle handle) {
  const uint32_t slot = slot_of(handle);
  by_key_.remove(slot);
  for (const uint32_t which : {0U, 1U}) by_id_.remove(2 * slot + which);
  slots_[slot].entry = {};
  free_slots_.push_back(slot);
}

}  // namespace mcxgw::store
