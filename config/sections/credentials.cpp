#include "config/sections/credentials.hpp"

#include <fmt/format.h>

#include <set>

#include "config/sections/names.hpp"
#include "config/yaml/encoding.hpp"
#include "config/yaml/files.hpp"
#include "config/yaml/scalars.hpp"
#include "routing/identity/id_places.hpp"

namespace mcxgw::config {
namespace {

Tls read_own_certificate(const Section& section) {
  if (!section["certificate"].given() && !section["key"].given()) return {};
  return {.certificate = read_named_file(section["certificate"].required("gateway.pem")),
          .key = read_named_file(section["key"].required("gateway.key"))};
}

Tls read_mutual_tls(const Section& section) {
  Tls tls = read_own_certificate(section);
  // Names that nothing verifies would only look like a check.
  tls.ca = read_named_file(section["names"].given() ? section["ca"].required("ca.pem") : section["ca"]);
  tls.names = read_each(section["names"], read_domain);
  return tls;
}

SharedKey read_shared_key(const Section& section, std::set<uint32_t>& ids_in_use) {
  SharedKey key;
  const Value key_file = section["key_file"].required("link.spk");
  if (const auto file = read_named_file(key_file)) {
    const auto bytes = parse_key_bytes(file->bytes);
    if (!bytes) key_file.reject("a file of 32 hex digits; put the 128-bit key in it, as `openssl rand -hex 16` prints");
    assign(key.bytes, bytes);
  }
  const Value key_id = section["key_id"].required("\"0x30000001\"");
  const auto id = key_id.as(parse_key_id, "a 32-bit key ID; write it in decimal, or in hex such as `0x30000001`");
  if (id && !ids_in_use.insert(*id).second) key_id.reject("unique on this link; give each key an ID of its own");
  assign(key.id, id);
  return key;
}

std::optional<std::string> read_protected_element(const Value& value) {
  auto name = read_element_name(value);
  if (!name) return name;
  std::string pattern = *name;
  for (const std::string_view service : words<Service>) {
    if (const size_t at = pattern.find(service); at != std::string::npos) pattern.replace(at, service.size(), "X");
  }
  std::vector<std::string_view> known;
  for (const routing::IdPlace& place : routing::id_places) {
    // A name as short as `user` is near too many others that an operator may mean.
    if (place.element.size() > 4) known.push_back(place.element);
  }
  value.warn_of_slip(pattern, known);
  return name;
}

}  // namespace

std::optional<std::array<uint8_t, 16>> parse_key_bytes(std::string_view file_bytes) {
  std::string digits = plain_text(file_bytes);
  std::erase_if(digits, is_space);
  std::array<uint8_t, 16> bytes{};
  if (digits.size() != 2 * bytes.size()) return std::nullopt;
  for (size_t i = 0; i < bytes.size(); ++i) {
    const auto byte = parse_number<uint8_t>(std::string_view{digits}.substr(2 * i, 2), 16);
    if (!byte) return std::nullopt;
    bytes[i] = *byte;
  }
  return bytes;
}

std::optional<uint32_t> parse_key_id(std::string_view text) {
  return starts_with_ignoring_case(text, "0x") ? parse_number<uint32_t>(text.substr(2), 16)
                                               : parse_number<uint32_t>(text);
}

Tls read_inside_tls(const Value& value) {
  return read_mutual_tls(value.section({"certificate", "key", "ca", "names"}));
}

Tls read_outside_tls(const Value& value) { return read_own_certificate(value.section({"certificate", "key"})); }

Tls read_partner_tls(const Value& value, const std::string& gateway_host) {
  const Section section = value.section({"ca", "names", "crl", "certificate", "key"});
  Tls tls = read_mutual_tls(section);
  tls.crl = read_named_file(section["crl"]);
  if (tls.names.empty() && !gateway_host.empty()) tls.names = {gateway_host};
  return tls;
}

std::optional<Protection> read_protection(const Value& value, std::string_view own_uri,
                                          std::optional<std::string_view> peer_uri) {
  if (!value.given()) return std::nullopt;
  const Section section = value.section({"key_file", "key_id", "old_keys", "confidentiality", "integrity", "derive",
                                         "elements", "send_identity", "receive_identity"});
  std::set<uint32_t> ids_in_use;
  Protection protection{.key = read_shared_key(section, ids_in_use)};
  for (const Value& old : section["old_keys"].items()) {
    protection.old_keys.push_back(read_shared_key(old.section({"key_file", "key_id"}), ids_in_use));
  }
  assign(protection.confidentiality, read_switch(section["confidentiality"]));
  assign(protection.integrity, read_switch(section["integrity"]));
  assign(protection.derive, read_switch(section["derive"]));
  if (const Value elements = section["elements"]; elements.given()) {
    if (elements.is_blank()) elements.fail("has no value; list the elements, or remove the key to encrypt every ID");
    protection.elements = read_each(elements, read_protected_element);
  }
  protection.send_identity = section["send_identity"].text().value_or(own_uri);
  Value receive_identity = section["receive_identity"];
  if (!peer_uri && protection.derive) receive_identity = receive_identity.required("sip:ptt-pf@core.alpha.example");
  protection.receive_identity = receive_identity.text().value_or(peer_uri.value_or(""));
  return protection;
}

std::optional<std::string> read_secret(const Value& value) {
  constexpr size_t shortest_secret = 32;
  auto file = read_named_file(value);
  if (!file) return std::nullopt;
  if (file->bytes.size() >= shortest_secret) return std::move(file->bytes);
  value.reject(fmt::format("long enough: it has {} bytes and needs at least {}; fill it with `openssl rand -hex 32`",
                           file->bytes.size(), shortest_secret));
  return std::nullopt;
}

}  // namespace mcxgw::config
