#include "gateway/store/tables/hash_chains.hpp"

#include <doctest/doctest.h>

#include <map>
#include <random>
#include <utility>

namespace mcxgw::store {
namespace {

TEST_CASE("numbers that share a hash are found in the order of their adding, whichever are removed") {
  std::mt19937 random{1};
  HashChains chains;
  std::map<uint32_t, std::vector<uint32_t>> expected;
  std::map<uint32_t, uint32_t> hashes;
  for (int turn = 0; turn < 2000; ++turn) {
    const uint32_t number = random() % 20;
    const auto [held, is_new] = hashes.try_emplace(number, (random() % 4) << 23U);
    const uint32_t hash = held->second;
    if (is_new) {
      chains.add(number, hash);
      expected[hash].push_back(number);
    } else {
      chains.remove(number);
      std::erase(expected[hash], number);
      hashes.erase(held);
    }
    std::vector<uint32_t> found;
    chains.each(hash, [&](uint32_t one) { return found.emplace_back(one) == one; });
    REQUIRE(found == expected[hash]);
  }
}

TEST_CASE("every hash is still found after its neighbours are removed, also where the table wraps round and grows") {
  std::mt19937 random{2};
  HashChains chains;
  std::map<uint32_t, bool> is_held;
  const auto hash_of = [](uint32_t number) { return number << 12U | (0xFFCU + number % 8) % 0x1000U; };
  for (int turn = 0; turn < 1000; ++turn) {
    const uint32_t changed = random() % 60;
    std::exchange(is_held[changed], !is_held[changed]) ? chains.remove(changed) : chains.add(changed, hash_of(changed));
    for (const auto& [number, held] : is_held) {
      std::vector<uint32_t> found;
      chains.each(hash_of(number), [&](uint32_t one) { return found.emplace_back(one) == one; });
      REQUIRE(found == std::vector<uint32_t>(held ? 1 : 0, number));
    }
  }
}

}  // namespace
}  // namespace mcxgw::store
