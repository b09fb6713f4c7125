#include <fmt/format.h>

#include "gateway/hiding/hidden_uri.hpp"
#include "gateway/hiding/topology_hiding.hpp"
#include "gateway/hiding/unescaped.hpp"
#include "routing/identity/id_places.hpp"

namespace mcxgw::hiding {
namespace {

using routing::BodyType;
using routing::IdPlace;
using routing::local_name;
using routing::Meaning;
using routing::next_element;

constexpr bool may_name_inside(const IdPlace& place) {
  return place.meaning == Meaning::controller_psi || place.meaning == Meaning::dialog;
}

/// Every element of every body is looked up, and few of the table's places matter here.
constexpr auto hidden_places = [] {
  std::array<IdPlace, std::ranges::count_if(routing::id_places, may_name_inside)> places{};
  std::ranges::copy_if(routing::id_places, places.begin(), may_name_inside);
  return places;
}();
static_assert(std::ranges::all_of(hidden_places, [](const IdPlace& place) {
  return place.attribute.empty() && place.element.find('-') != std::string_view::npos;
}));

constexpr auto hidden_name_endings = [] {
  std::array<std::string_view, hidden_places.size()> endings{};
  std::ranges::transform(hidden_places, endings.begin(),
                         [](const IdPlace& place) { return place.element.substr(place.element.rfind('-')); });
  return endings;
}();

/// XML of no known type may be anything.
const IdPlace* hidden_place_of(const routing::Part& part, pugi::xml_node element) {
  const std::string_view name = local_name(element);
  for (const IdPlace& place : hidden_places) {
    if (!routing::names_element(place.element, name)) continue;
    const routing::BodyTypes types = routing::types_of(part);
    if (types.has(place.body) || types.by_root == BodyType::other) return &place;
  }
  return nullptr;
}

/// Spares the usual part a walk over its tree. No reference can spell a name, so only UTF-16 could hide one.
bool may_hold_hidden_place(std::string_view xml) {
  for (size_t at = xml.find('-'); at != std::string_view::npos; at = xml.find('-', at + 1)) {
    const std::string_view rest = xml.substr(at);
    const auto stands_here = [&](std::string_view ending) {
      return rest.size() > 1 && rest[1] == ending[1] && rest.starts_with(ending);
    };
    if (std::ranges::any_of(hidden_name_endings, stands_here)) return true;
  }
  return xml.find('\0') != std::string_view::npos;
}

/// Puts `change(text)` in place of an element's own text, which comments and CDATA sections may split.
template <typename Change>
void rewrite_text(routing::Part& part, pugi::xml_node element, Change change) {
  std::string joined;
  const std::string_view text = routing::text_of(element, joined);
  if (text.empty()) return;
  const std::string changed = change(text);
  if (changed == text) return;
  for (pugi::xml_node child : element.children()) {
    if (child.type() == pugi::node_pcdata || child.type() == pugi::node_cdata) child.set_value("");
  }
  element.text().set(changed.c_str());
  part.mark_edited();
}

/// Puts `change(place, text)` in place of the value at each of `hidden_places`, bare or in a wrapper.
template <typename Change>
void rewrite_places(routing::Part& part, Change change) {
  if (part.xml().empty() || (!part.edited() && !may_hold_hidden_place(part.content()))) return;
  for (pugi::xml_node element = part.xml(); !element.empty(); element = next_element(element)) {
    const IdPlace* place = hidden_place_of(part, element);
    if (place == nullptr) continue;
    const auto change_here = [&](std::string_view text) { return change(*place, text); };
    rewrite_text(part, element, change_here);
    for (const pugi::xml_node child : element.children()) {
      if (child.type() == pugi::node_element && hidden_place_of(part, child) == nullptr)
        rewrite_text(part, child, change_here);
    }
  }
}

/// For one part, since a response that is too large goes on with the parts that fit.
class PartHider {
 public:
  explicit PartHider(const RequestContext& context) : uris_{context}, limit_{context.settings().limits.message_bytes} {}

  void hide(routing::Part& part) {
    if (part.media_type() == "message/sipfrag" && uris_.hosts().appear_in(part.content())) {
      return part.replace_content(hidden_sipfrag(part.content()));
    }
    if (part.xml().empty()) return;
    rewrite_places(part, [&](const IdPlace& place, std::string_view text) {
      return within_limit([&] {
        if (place.meaning == Meaning::dialog) return uris_.hide_dialog_reference(text);
        return uris_.must_hide_target(text) ? uris_.hide_uri(text, Purpose::focus) : std::string{text};
      });
    });
    if (routing::types_of(part).has(BodyType::conference_info)) hide_conference_info(part);
  }

 private:
  /// A token is many times the size of a short URI.
  template <typename Make>
  std::string within_limit(Make make) {
    if (written_ > limit_) return {};
    std::string value = make();
    written_ += value.size();
    return value;
  }

  /// RFC 3420. It may repeat what the partner wrote, so none of its addresses becomes a way in.
  std::string hidden_sipfrag(std::string_view fragment) {
    std::string hidden;
    while (!fragment.empty()) {
      const std::string_view line = take_line(fragment);
      hidden += within_limit([&] { return uris_.hosts().scrubbed(with_hidden_party(line)); });
    }
    return hidden;
  }

  std::string with_hidden_party(std::string_view line) const {
    std::string_view value = line;
    const std::string_view name = take_until(value, ':');
    const sip::Header header = sip::header_named(trimmed(name));
    const bool names_party = header == sip::Header::contact || header == sip::Header::from || header == sip::Header::to;
    if (!names_party || !uris_.hosts().appear_in(value) || !sip::parse_address(trimmed(value)))
      return std::string{line};
    return fmt::format("{}: {}\r\n", name, uris_.hide_address(trimmed(value), Purpose::mention));
  }

  /// RFC 4575. The conference's own URIs are session identities, with which a partner may rejoin.
  void hide_conference_info(routing::Part& part) {
    const pugi::xml_node root = part.xml();
    for (pugi::xml_node element = root; !element.empty(); element = next_element(element)) {
      for (pugi::xml_attribute attribute : element.attributes()) {
        const std::string hidden = hidden_value(attribute.value(), element == root);
        if (hidden == attribute.value()) continue;
        attribute.set_value(hidden.c_str());
        part.mark_edited();
      }
      rewrite_text(part, element, [&](std::string_view text) {
        return hidden_value(text, local_name(element.parent().parent()) == "conf-uris");
      });
    }
  }

  std::string hidden_value(std::string_view text, bool is_session) {
    const bool hides =
        is_session ? uris_.must_hide_target(text) : uris_.hosts().appear_in(text) && !uris_.is_public_url(text);
    if (!hides) return std::string{text};
    return within_limit([&] {
      const bool is_sip = !routing::host_of(text).empty() || !routing::host_of(Unescaped{text}.text()).empty();
      return is_sip ? uris_.hide_uri(text, is_session ? Purpose::focus : Purpose::mention)
                    : uris_.hosts().scrubbed(text);
    });
  }

  HiddenUris uris_;
  size_t limit_;
  size_t written_ = 0;
};

}  // namespace

void hide_body(routing::Body& body, const RequestContext& context) {
  if (!context.dialog.hidden) return;
  for (routing::Part& part : body.parts()) PartHider{context}.hide(part);
}

Objection restore_body(routing::Body& body, const RequestContext& context) {
  const HiddenUris uris{context};
  Objection objection;
  for (routing::Part& part : body.parts()) {
    rewrite_places(part, [&](const IdPlace& place, std::string_view text) {
      if (place.meaning == Meaning::dialog) return uris.restore_dialog_reference(text);
      if (!objection && uris.points_inside(text)) {
        objection =
            Refusal{Reason::not_allowed, fmt::format("its {} names an inside host", place.element), "inside.hosts"};
      }
      return uris.restore_uri(text).value_or(std::string{text});
    });
  }
  return objection;
}

}  // namespace mcxgw::hiding
