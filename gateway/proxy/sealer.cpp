#include "gateway/proxy/sealer.hpp"

#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <sodium.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <stdexcept>

#include "routing/text.hpp"

namespace mcxgw::proxy {
namespace {

constexpr std::string_view token_prefix = "mcx1";  // The digit is the format's version.
constexpr size_t header_size = 5;
constexpr size_t tag_size = 16;
constexpr size_t longest_token = 16384;
constexpr int base64url = sodium_base64_VARIANT_URLSAFE_NO_PADDING;

using CipherContext = std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)>;

const uint8_t* octets(std::string_view text) { return reinterpret_cast<const uint8_t*>(text.data()); }
uint8_t* writable_octets(std::string& text) { return reinterpret_cast<uint8_t*>(text.data()); }

std::array<uint8_t, 32> derive(std::string_view secret, std::string_view label) {
  std::array<uint8_t, 32> derived{};
  HMAC(EVP_sha256(), secret.data(), static_cast<int>(secret.size()), octets(label), label.size(), derived.data(),
       nullptr);
  return derived;
}

KeyId key_id_at(const uint8_t* bytes) { return KeyId{bytes[0]} << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3]; }

}  // namespace

class Sealer::Key {
 public:
  explicit Key(std::string_view secret) : id_{key_id_at(derive(secret, "mcxgw token key ID 1").data())} {
    EVP_CIPHER* cipher = EVP_CIPHER_fetch(nullptr, "AES-128-SIV", nullptr);
    const bool ready =
        EVP_EncryptInit_ex2(keyed_.get(), cipher, derive(secret, "mcxgw token key 1").data(), nullptr, nullptr) == 1;
    EVP_CIPHER_free(cipher);
    if (!ready) throw std::runtime_error{"OpenSSL offers no AES-128-SIV, which dialog tokens need"};
  }

  KeyId id() const { return id_; }

  /// Sealing writes the tag; opening checks it.
  bool run(bool sealing, std::string_view associated, std::string_view in, uint8_t* out, uint8_t* tag) const {
    // An SIV context serves once, and a copy is cheaper than keying another.
    const CipherContext context{EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free};
    EVP_CIPHER_CTX* cipher = context.get();
    int length = 0;
    return EVP_CIPHER_CTX_copy(cipher, keyed_.get()) == 1 &&
           EVP_CipherInit_ex2(cipher, nullptr, nullptr, nullptr, sealing ? 1 : 0, nullptr) == 1 &&
           (sealing || EVP_CIPHER_CTX_ctrl(cipher, EVP_CTRL_AEAD_SET_TAG, tag_size, tag) == 1) &&
           EVP_CipherUpdate(cipher, nullptr, &length, octets(associated), static_cast<int>(associated.size())) == 1 &&
           EVP_CipherUpdate(cipher, out, &length, octets(in), static_cast<int>(in.size())) == 1 &&
           EVP_CipherFinal_ex(cipher, out, &length) == 1 &&
           (!sealing || EVP_CIPHER_CTX_ctrl(cipher, EVP_CTRL_AEAD_GET_TAG, tag_size, tag) == 1);
  }

 private:
  KeyId id_;
  CipherContext keyed_{EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free};
};

Sealer::Sealer(std::span<const std::string> secrets) {
  for (const std::string& secret : secrets) keys_.emplace_back(secret);
  if (!keys_.empty()) return;
  std::string made_up(32, '\0');
  randombytes_buf(made_up.data(), made_up.size());
  keys_.emplace_back(made_up);
}

Sealer::~Sealer() = default;

KeyId Sealer::newest_key() const { return keys_.front().id(); }

const Sealer::Key* Sealer::find(KeyId id) const {
  const auto found = std::ranges::find(keys_, id, &Key::id);
  return found == keys_.end() ? nullptr : &*found;
}

std::string Sealer::seal(KeyId key, Purpose purpose, std::string_view binding, std::string_view bytes) const {
  std::string associated{static_cast<char>(key >> 24), static_cast<char>(key >> 16), static_cast<char>(key >> 8),
                         static_cast<char>(key), static_cast<char>(purpose)};
  std::string sealed = associated;
  sealed.resize(header_size + tag_size + bytes.size());
  uint8_t* tag = writable_octets(sealed) + header_size;
  // A token that could not be sealed holds nothing and opens nothing.
  if (!find(key)->run(true, associated.append(binding), bytes, tag + tag_size, tag)) sealed.resize(header_size);

  const size_t room = sodium_base64_encoded_len(sealed.size(), base64url);
  std::string token{token_prefix};
  token.resize(token_prefix.size() + room);
  sodium_bin2base64(&token[token_prefix.size()], room, octets(sealed), sealed.size(), base64url);
  token.pop_back();
  return token;
}

std::optional<Opened> Sealer::open(Purpose purpose, std::string_view binding, std::string_view token) const {
  if (!token.starts_with(token_prefix) || token.size() > longest_token) return std::nullopt;
  token.remove_prefix(token_prefix.size());
  std::string sealed(token.size(), '\0');
  size_t size = 0;
  if (sodium_base642bin(writable_octets(sealed), sealed.size(), token.data(), token.size(), nullptr, &size, nullptr,
                        base64url) != 0 ||
      size <= header_size + tag_size || sealed[header_size - 1] != static_cast<char>(purpose)) {
    return std::nullopt;
  }
  const Key* key = find(key_id_at(octets(sealed)));
  if (key == nullptr) return std::nullopt;
  const std::string_view ciphertext = std::string_view{sealed}.substr(0, size).substr(header_size + tag_size);
  Opened opened{key->id(), std::string(ciphertext.size(), '\0')};
  const bool genuine = key->run(false, sealed.substr(0, header_size).append(binding), ciphertext,
                                writable_octets(opened.bytes), writable_octets(sealed) + header_size);
  return genuine ? std::optional{std::move(opened)} : std::nullopt;
}

bool resembles_token(std::string_view text) {
  constexpr size_t longer_than_a_name = 48;
  const auto is_base64url = [](char c) { return is_alphanumeric(c) || c == '-' || c == '_'; };
  return text.starts_with(token_prefix) ||
         (text.size() >= longer_than_a_name && std::ranges::all_of(text, is_base64url));
}

}  // namespace mcxgw::proxy
