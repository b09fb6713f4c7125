#include "routing/identity/facts.hpp"

#include <algorithm>
#include <utility>

#include "routing/body/xml.hpp"
#include "routing/identity/info.hpp"
#include "routing/text/text.hpp"

namespace mcxgw::routing {
namespace {

/// Whether a tag called X and then `suffix` stands anywhere in bytes that need not be XML, with or without a prefix.
bool mentions_tag(std::string_view text, std::string_view suffix) {
  // The last letters are rarer than the hyphen, and so are quicker to find.
  const std::string_view ending = suffix.substr(suffix.size() - 3);
  for (size_t end = text.find(ending); end != std::string_view::npos; end = text.find(ending, end + 1)) {
    if (!text.substr(0, end + ending.size()).ends_with(suffix)) continue;
    const size_t at = end + ending.size() - suffix.size();
    for (const std::string_view service : words<Service>) {
      if (at <= service.size() || !text.substr(0, at).ends_with(service)) continue;
      const char before = text[at - service.size() - 1];
      if (before == '<' || before == ':') return true;
    }
  }
  return false;
}

/// No reference or comment can disguise a tag's name. UTF-16 can, until its zero bytes are dropped.
bool part_mentions_tag(const Part& part, std::string_view suffix) {
  const std::string_view content = part.content();
  if (content.find('\0') == std::string_view::npos) return mentions_tag(content, suffix);
  std::string narrow{content};
  std::erase(narrow, '\0');
  return mentions_tag(narrow, suffix);
}

/// A server that finds no info part, and goes by the look of the others, would take this for one.
bool resembles_info(const Part& part) {
  return !part.type().is_xml() && starts_as_xml(part.content()) && part_mentions_tag(part, "-Params");
}

Refusal mistyped_info() { return broken_body("an info document has no Content-Type, or a wrong one"); }

Result<std::unique_ptr<Info>> read_info_part(const Body& body) {
  std::unique_ptr<Info> info;
  for (const Part& part : body.parts()) {
    if (part.xml().empty()) continue;
    const auto service = info_service(part.media_type());
    if (!service && types_of(part).has(BodyType::info)) return mistyped_info();
    if (!service) continue;
    if (info) return broken_body("the body has two info parts");
    info = TRY(read_info(part.xml(), *service));
  }
  if (!info && std::ranges::any_of(body.parts(), resembles_info)) return mistyped_info();
  return info;
}

/// The reader took the info part's own fields for mentions, like any element of those names that stands deeper.
void give_info_meanings(const Info& info, const Part& part, NamedIds& ids) {
  for (const auto& [meaning, member] : info_fields) {
    const std::optional<ServiceId>& id = info.*member;
    if (!id) continue;
    const auto mention = std::ranges::find_if(ids.all, [&](const NamedId& named) {
      return named.meaning == Meaning::mention && named.part == &part && named.id == id;
    });
    (mention != ids.all.end() ? *mention : ids.all.emplace_back(NamedId{*id, {}, &part})).meaning = meaning;
  }
  for (const Sign sign : every<Sign>) {
    if (info.signs.contains(sign)) ids.signs.insert(sign);
  }
}

}  // namespace

bool holds_access_token(const Body& body) {
  return std::ranges::any_of(body.parts(), [](const Part& part) { return part_mentions_tag(part, "-access-token"); });
}

Result<Facts> read_facts(const Body& body) {
  std::unique_ptr<Info> info = TRY(read_info_part(body));
  Facts facts{.info = std::move(info), .has_access_token = holds_access_token(body)};
  std::array<const ServiceId*, info_fields.size()> known{};
  for (size_t i = 0; facts.info && i < known.size(); ++i) {
    if (const std::optional<ServiceId>& id = *facts.info.*info_fields[i].second) known[i] = &*id;
  }
  facts.ids = read_ids(body, known);
  TRY(facts.ids.fault);
  if (facts.ids.first(Meaning::presence_entity) != facts.ids.only(Meaning::presence_entity)) {
    return broken_body("a PIDF entity has two values");
  }
  for (const Part& part : body.parts()) {
    if (facts.info && info_service(part.media_type())) {
      give_info_meanings(*facts.info, part, facts.ids);
    } else if (!facts.service_of_parts && !is_signature(part)) {
      facts.service_of_parts = service_of_part(part);
    }
  }
  return facts;
}

}  // namespace mcxgw::routing
