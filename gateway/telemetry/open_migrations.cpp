#include "gateway/telemetry/open_migrations.hpp"

#include <algorithm>
#include <random>

namespace mcxgw::telemetry {
namespace {

/// The finaliser of SplitMix64.
constexpr uint64_t mixed(uint64_t bits) {
  bits = (bits ^ bits >> 30U) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27U) * 0x94d049bb133111eb;
  return bits ^ bits >> 31U;
}

uint64_t hash_of(const std::optional<routing::ServiceId>& id) { return id ? TextHash{}(id->text()) : 0; }

}  // namespace

OpenMigrations::OpenMigrations() {
  std::random_device random;
  secret_ = uint64_t{random()} << 32U | random();
}

/// The secret keeps a partner from aiming at the places of another's users.
uint64_t OpenMigrations::key_of(const routing::Migration& migration, PeerId partner, Service service) const {
  uint64_t key = mixed(secret_ ^ partner) + index_of(service);
  key = mixed(key ^ hash_of(migration.primary_id));
  return mixed(key ^ hash_of(migration.partner_id)) | uint64_t{1} << 63U;
}

bool OpenMigrations::open(const routing::Migration& migration, const Request& request) {
  if (sets_.empty()) sets_.resize(sets);
  const uint64_t key = key_of(migration, request.partner, request.service);
  Set& set = sets_[key % sets];
  if (std::ranges::find(set.keys, key) != set.keys.end()) return true;
  const auto free = static_cast<size_t>(std::ranges::find(set.keys, 0U) - set.keys.begin());
  if (free == ways) return false;
  set.keys[free] = key;
  set.requests[free] = request;
  ++open_;
  return true;
}

std::optional<Time> OpenMigrations::close(const routing::Migration& migration, PeerId partner, Service service) {
  if (open_ == 0) return std::nullopt;
  const uint64_t key = key_of(migration, partner, service);
  Set& set = sets_[key % sets];
  const auto way = static_cast<size_t>(std::ranges::find(set.keys, key) - set.keys.begin());
  if (way == ways) return std::nullopt;
  set.keys[way] = 0;
  --open_;
  return set.requests[way].at;
}

void OpenMigrations::expire(Time now, const std::function<void(const Request&)>& unanswered) {
  for (Set& set : sets_) {
    if (open_ == 0) return;
    for (size_t way = 0; way < ways; ++way) {
      if (set.keys[way] == 0 || now - set.requests[way].at < patience) continue;
      set.keys[way] = 0;
      --open_;
      unanswered(set.requests[way]);
    }
  }
}

}  // namespace mcxgw::telemetry
