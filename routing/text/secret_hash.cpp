#include "routing/text/secret_hash.hpp"

#include <nettle/aes.h>
#include <nettle/cmac.h>
#include <nettle/nettle-meta.h>

#include <algorithm>
#include <random>

namespace mcxgw {

struct SecretHash::Key {
  aes128_ctx cipher;
  cmac128_key subkeys;
};

SecretHash::SecretHash() : key_{std::make_unique<Key>()} {
  std::random_device random;
  std::array<uint8_t, AES128_KEY_SIZE> bytes{};
  std::ranges::generate(bytes, [&] { return static_cast<uint8_t>(random()); });
  aes128_set_encrypt_key(&key_->cipher, bytes.data());
  cmac128_set_key(&key_->subkeys, &key_->cipher, nettle_aes128.encrypt);
}

SecretHash::~SecretHash() = default;

std::array<uint64_t, 2> SecretHash::operator()(std::string_view text) const {
  cmac128_ctx cmac;
  cmac128_init(&cmac);
  cmac128_update(&cmac, &key_->cipher, nettle_aes128.encrypt, text.size(),
                 reinterpret_cast<const uint8_t*>(text.data()));
  std::array<uint64_t, 2> hash{};
  cmac128_digest(&cmac, &key_->subkeys, &key_->cipher, nettle_aes128.encrypt, sizeof hash,
                 reinterpret_cast<uint8_t*>(hash.data()));
  return hash;
}

}  // namespace mcxgw
