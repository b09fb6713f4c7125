#include "gateway/store/tables/digests.hpp"

#include <fmt/format.h>
#include <nettle/sha2.h>

#include "routing/text/packed.hpp"
#include "routing/text/secret_hash.hpp"

namespace mcxgw::store {
namespace {

const uint8_t* octets_of(std::string_view text) { return reinterpret_cast<const uint8_t*>(text.data()); }

}  // namespace

uint64_t secret_hash(std::string_view text) {
  static const SecretHash hash;
  return hash(text).front();
}

std::string digest_of(std::initializer_list<std::string_view> texts) {
  std::string packed;
  for (const std::string_view text : texts) pack(packed, text);
  sha256_ctx sha{};
  sha256_init(&sha);
  sha256_update(&sha, packed.size(), octets_of(packed));
  std::string digest(16, '\0');
  sha256_digest(&sha, digest.size(), reinterpret_cast<uint8_t*>(digest.data()));
  return digest;
}

std::string bounded(std::string_view text) {
  constexpr size_t longest = 255;
  constexpr size_t kept_at_each_end = 110;
  if (text.size() <= longest) return std::string{text};
  const std::string digest = digest_of({text});
  return fmt::format("{}~{:02x}~{}", text.substr(0, kept_at_each_end),
                     fmt::join(octets_of(digest), octets_of(digest) + digest.size(), ""),
                     text.substr(text.size() - kept_at_each_end));
}

}  // namespace mcxgw::store
