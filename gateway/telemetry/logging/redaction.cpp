#include "gateway/telemetry/logging/redaction.hpp"

#include <fmt/format.h>

#include "routing/text/text.hpp"

namespace mcxgw::telemetry {
namespace {

// The form is that of gateway/hiding/token_cipher.hpp: "mcx", a version, and base64url.
constexpr size_t shortest_token = 32;
constexpr size_t longer_than_a_name = 48;

/// A stack may have escaped some of them.
bool is_token_character(char c) { return is_alphanumeric(c) || c == '-' || c == '_' || c == '%'; }

size_t token_start(std::string_view word) {
  for (size_t at = 0; at + 3 < word.size(); ++at) {
    if (is_digit(word[at + 3]) && starts_with_ignoring_case(word.substr(at), "mcx")) return at;
  }
  return std::string_view::npos;
}

/// FNV-1a. It is far too short to give the token back.
uint32_t digest_of(std::string_view token) {
  uint32_t digest = 2166136261U;
  for (const char c : token) digest = (digest ^ static_cast<uint8_t>(c)) * 16777619U;
  return digest;
}

/// `start_in(word)` says from where a word is a token, if it holds one.
template <typename StartIn>
std::string redacted(std::string_view text, StartIn start_in) {
  std::string result;
  while (!text.empty()) {
    const std::string_view word{text.begin(), std::ranges::find_if_not(text, is_token_character)};
    const size_t start = start_in(word);
    result.append(word.substr(0, start));
    if (start != std::string_view::npos) result.append(fmt::format("token-{:08x}", digest_of(word.substr(start))));
    text.remove_prefix(word.size());
    const std::string_view gap{text.begin(), std::ranges::find_if(text, is_token_character)};
    result.append(gap);
    text.remove_prefix(gap.size());
  }
  return result;
}

/// Where a token starts in `word`. With escapes, no byte of the word can be told from the token's.
size_t whole_token_start(std::string_view word) {
  if (word.size() < shortest_token) return std::string_view::npos;
  const auto holds_one = [](std::string_view text) { return token_start(text) <= text.size() - shortest_token; };
  if (holds_one(word)) return token_start(word);
  const auto decoded = word.find('%') == std::string_view::npos ? std::nullopt : percent_decoded(word);
  return decoded && decoded->size() >= shortest_token && holds_one(*decoded) ? 0 : std::string_view::npos;
}

}  // namespace

std::string without_tokens(std::string_view text) {
  return text.size() < shortest_token ? std::string{text} : redacted(text, whole_token_start);
}

std::string uri_without_tokens(std::string_view uri) {
  return redacted(uri, [](std::string_view word) {
    return word.size() >= longer_than_a_name || token_start(word) == 0 ? 0 : whole_token_start(word);
  });
}

}  // namespace mcxgw::telemetry
