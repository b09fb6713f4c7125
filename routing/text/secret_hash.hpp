// A hash that no peer can predict, for tables and identifiers that are keyed by peers' text.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string_view>

namespace mcxgw {

/// AES-CMAC (RFC 4493) under a random key that never leaves the process. Any thread may use it.
class SecretHash {
 public:
  SecretHash();
  ~SecretHash();

  std::array<uint64_t, 2> operator()(std::string_view text) const;

 private:
  struct Key;
  std::unique_ptr<Key> key_;
};

}  // namespace mcxgw
