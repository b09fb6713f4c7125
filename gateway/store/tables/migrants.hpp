// Keeps the register's records within their limits of number and age, so that no partner takes another's room.
#pragma once

#include <tsl/robin_map.h>

#include <array>
#include <set>
#include <vector>

#include "gateway/store/tables/migrant_index.hpp"

namespace mcxgw::store {

/// A record that has not expired. Its key points into the table, and is good until that record changes.
struct HeldMigrant {
  Handle handle = 0;
  MigrantKey key;
  Migrant migrant;
};

class Migrants {
 public:
  Migrants(const Terms& terms, const Journal& journal) : terms_{terms}, journal_{journal} {}

  /// An empty record if there is none.
  Migrant get(const MigrantKey& key, Stamp now) const;
  std::optional<HeldMigrant> at(Handle handle, Stamp now) const;
  /// Those that have not ended and have `id` as either ID, at that partner or at any.
  std::vector<HeldMigrant> with_id(std::string_view id, std::optional<PeerId> partner, Stamp now) const;
  /// The next few hundred of a walk, ended ones too; none at its end.
  std::vector<HeldMigrant> after(std::optional<Handle> handle, Stamp now) const;
  /// How many of a partner's are authorized or completed, by MigrationFlow.
  std::array<size_t, 2> count(PeerId partner) const;
  /// Whether the key's record may be missing only because the register was, or is, full.
  bool may_lack_room_for(const MigrantKey& key, Stamp now) const;

  /// Puts what `change` makes of the record, which may be an empty one, in its place. Nothing if there is no room.
  using Change = std::function<Migrant(const Migrant& before)>;
  std::optional<Handle> change(std::string packed_key, Stamp now, const Change& change);
  /// The record's handle, if that changed it.
  std::optional<Handle> merge(const Record& record, Source source, Stamp now);
  /// Forgets what has expired, a few thousand at a time.
  void expire(Stamp now);
  /// How many requests have been dropped or not recorded since this was last asked.
  size_t take_untracked() { return std::exchange(untracked_, 0); }

  Record record_of(const MigrantKey& key, const Migrant& migrant) const;

 private:
  /// A full table gives up the first three kinds, oldest first.
  enum class Worth : uint8_t { ended, requested, partners_word, settled };
  using Queue = std::set<std::pair<Stamp, Handle>>;

  struct Share {
    size_t records = 0;  ///< That have not ended.
    std::array<size_t, 2> migrants{};
    std::array<Queue, 3> queues;  ///< By Worth.
    std::vector<bool> left_out;   ///< A bit for the hash of each key that found no room.
    Stamp left_out_until;
  };

  static Worth worth_of(const Migrant& migrant, Stamp now);
  std::optional<Handle> put(const MigrantIndex::Place& place, const MigrantKey& key, const Record& record,
                            const Migrant& migrant, Stamp now);
  Migrant unexpired(const MigrantIndex::Entry* entry, Stamp now) const;
  void count_in(Handle handle, const MigrantKey& key, const Migrant& migrant, Worth worth, bool is_added);
  std::optional<Handle> least_worth_keeping(PeerId newcomer) const;
  void note_left_out(const MigrantKey& key, Stamp now);
  void forget(Handle handle);
  void forget_oldest_ended();
  void review(Handle handle, Stamp now);

  const Terms& terms_;
  const Journal& journal_;
  MigrantIndex index_;
  tsl::robin_map<PeerId, Share> shares_;
  size_t records_ = 0;  ///< That have not ended.
  size_t untracked_ = 0;
  Handle reviewed_up_to_ = 0;
};

}  // namespace mcxgw::store
