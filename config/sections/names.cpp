#include "config/sections/names.hpp"

#include <algorithm>

#include "routing/identity/service_id.hpp"
#include "routing/text/address.hpp"
#include "routing/text/text.hpp"

namespace mcxgw::config {
namespace {

bool is_made_of(std::string_view text, std::string_view punctuation) {
  return std::all_of(text.begin(), text.end(),
                     [&](char c) { return is_alphanumeric(c) || punctuation.find(c) != std::string_view::npos; });
}

std::optional<std::string> text_if(bool valid, std::string_view text) {
  return valid ? std::optional<std::string>{text} : std::nullopt;
}

}  // namespace

std::optional<std::string> parse_domain(std::string_view text) {
  if (const auto address = IpAddress::parse(text)) return address->host();
  return text_if(routing::is_host(text.substr(text.starts_with("*.") ? 2 : 0)), routing::canonical_host(text));
}

std::optional<std::string> read_domain(const Value& value) {
  return value.as(
      parse_domain,
      "a domain; write it in ASCII with no scheme or port, such as `alpha.example` or `\"*.alpha.example\"`");
}

std::optional<std::string> read_number_prefix(const Value& value) {
  const auto parse = [](std::string_view text) -> std::optional<std::string> {
    const auto id = routing::ServiceId::parse(text);
    return id ? text_if(id->is_number() && id->text().starts_with('+'), id->text()) : std::nullopt;
  };
  return value.as(parse, "a number prefix; write a plus and digits, such as `+1555`");
}

std::optional<std::string> read_uri(const Value& value) {
  const auto parse = [](std::string_view text) -> std::optional<std::string> {
    if (text.starts_with('<') && text.ends_with('>')) text = text.substr(1, text.size() - 2);
    const bool well_formed = is_made_of(text, "-_.!~*'()%&=+$;/:@[]") && percent_decoded(text);
    if (!well_formed || routing::comparable_psi(text).empty()) return std::nullopt;
    const size_t colon = text.find(':');
    return lowered(text.substr(0, colon)).append(text.substr(colon));
  };
  return value.as(parse, "a SIP URI; write `sip:HOST` or `sip:USER@HOST`, with no spaces, quotes, commas or `?`");
}

std::optional<std::string> read_token(const Value& value, std::string_view expected) {
  return value.as([](std::string_view text) { return text_if(is_made_of(text, "-.!%_+`'~"), text); }, expected);
}

std::optional<std::string> read_element_name(const Value& value) {
  return value.as([](std::string_view text) { return text_if(is_made_of(text, "-._"), text); },
                  "an XML element's name; write it with no prefix or brackets, such as `functional-alias-URI`");
}

routing::IdPatterns read_patterns(const Value& list) {
  routing::IdPatterns patterns;
  for (const Value& item : list.items()) {
    const auto add = [&](std::string_view text) {
      list.reading().patterns.push_back({item.key(), item.position(), std::string{text}});
      return patterns.add(text);
    };
    item.as(add,
            "an ID pattern; write USER@DOMAIN or +NUMBER with `*` and `?` as the only wildcards, such as "
            "`\"*@alpha.example\"`");
  }
  return patterns;
}

bool narrows(const Value& list) {
  if (list.is_blank()) list.fail("has no value; write `[]` to admit nobody, or remove the key to admit everybody");
  return list.given();
}

routing::IdFilter read_filter(const Value& list) {
  return narrows(list) ? routing::IdFilter{read_patterns(list)} : std::nullopt;
}

}  // namespace mcxgw::config
