#include "routing/identity/info.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <utility>

#include "routing/body/xml.hpp"
#include "routing/text/text.hpp"

namespace mcxgw::routing {
namespace {

constexpr auto info_types = spelled("request-type", "response-type", "req-type", "resp-type");
constexpr auto info_emergency_flags = spelled("emergency-ind", "imminentperil-ind", "alert-ind");
constexpr auto info_adhoc_flags = spelled("adhoc-emergency-ind", "adhoc-alert-ind");
constexpr auto info_wrappers = spelled("XURI", "XString", "XBoolean");

bool is_among(std::span<const std::string_view> names, std::string_view name) {
  return std::ranges::find(names, name) != names.end();
}

std::optional<bool> parse_xml_boolean(std::string_view text) {
  if (text == "1" || equals_ignoring_case(text, "true")) return true;
  if (text == "0" || equals_ignoring_case(text, "false")) return false;
  return std::nullopt;
}

/// An element with the namespaces in scope at it, which pugixml does not track. Real stacks leave the namespace
/// out, so only some other one is foreign.
class InfoElement {
 public:
  InfoElement(pugi::xml_node node, Service service) : node_{node}, service_{service} { enter(); }
  InfoElement(pugi::xml_node node, const InfoElement* parent)
      : node_{node}, parent_{parent}, service_{parent->service_}, default_is_foreign_{parent->default_is_foreign_} {
    enter();
  }

  pugi::xml_node node() const { return node_; }
  std::string_view name() const { return name_; }
  /// Whether it, or an element around it, is in a namespace other than the service's.
  bool is_foreign() const { return is_foreign_; }

 private:
  void enter() {
    for (pugi::xml_attribute a = node_.first_attribute(); !a.empty(); a = a.next_attribute()) {
      const std::string_view key = a.name();
      if (key == "xmlns") default_is_foreign_ = is_foreign_namespace(a.value());
      if (key.starts_with("xmlns:")) prefixes_[local_name(a)] = is_foreign_namespace(a.value());
    }
    name_ = node_.name();
    const bool has_prefix = name_.find(':') != std::string_view::npos;
    is_foreign_ = has_prefix ? is_foreign_prefix(take_until(name_, ':')) : default_is_foreign_;
    is_foreign_ = is_foreign_ || (parent_ != nullptr && parent_->is_foreign_);
  }

  bool is_foreign_namespace(std::string_view uri) const {
    return !uri.empty() && service_in_name(uri, "urn:3gpp:ns:XInfo:1.0") != service_ &&
           service_in_name(lowered(uri), "urn:3gpp:ns:Xinfo:1.0") != service_;
  }

  bool is_foreign_prefix(std::string_view prefix) const {
    for (const InfoElement* scope = this; scope != nullptr; scope = scope->parent_) {
      if (const auto found = scope->prefixes_.find(prefix); found != scope->prefixes_.end()) return found->second;
    }
    return true;
  }

  pugi::xml_node node_;
  const InfoElement* parent_ = nullptr;
  Service service_;
  bool default_is_foreign_ = false;
  bool is_foreign_ = false;
  std::string_view name_;
  std::map<std::string_view, bool> prefixes_;  ///< Those declared here, and whether each is foreign.
};

template <typename Visit>
Objection visit_info_children(const InfoElement& parent, const Visit& visit) {
  for (pugi::xml_node child = parent.node().first_child(); !child.empty(); child = child.next_sibling()) {
    if (child.type() != pugi::node_element) continue;
    if (auto objection = visit(InfoElement{child, &parent})) return objection;
  }
  return std::nullopt;
}

bool holds_elements(pugi::xml_node node) {
  return !node.find_child([](pugi::xml_node child) { return child.type() == pugi::node_element; }).empty();
}

/// For an element that the gateway knows, whose name is therefore not a peer's text.
Refusal broken_info(const InfoElement& element, std::string_view fault) {
  return broken_body(fmt::format("<{}> {}", element.name(), fault));
}

Refusal encrypted_info(const InfoElement& element) {
  return {Reason::decryption, fmt::format("<{}> is still encrypted", element.name())};
}

Refusal two_services_in_info() { return broken_body("the info part names two services"); }

class InfoReader {
 public:
  explicit InfoReader(Info& info) : info_{info} {}

  /// Values stand in Params, in its anyExt and in the root's anyExt, and nowhere deeper.
  Objection read_root(const InfoElement& root) {
    if (root.name() == "EncryptedData") return encrypted_info(root);
    const auto service = service_in_name(root.name(), "Xinfo");
    if (service && service != info_.service) return two_services_in_info();
    if (!service || root.is_foreign()) return broken_body("the info part has the wrong root element or namespace");
    return visit_info_children(root, [this](const InfoElement& child) -> Objection {
      if (child.name() == "anyExt") return read_extensions(child);
      if (child.name() == "EncryptedData") return encrypted_info(child);
      const auto named = service_in_name(child.name(), "X-Params");
      if (!named) return std::nullopt;
      return named == info_.service ? read_params(child) : two_services_in_info();
    });
  }

 private:
  Objection read_params(const InfoElement& params) {
    if (std::exchange(has_params_, true)) return broken_info(params, "is repeated");
    return visit_info_children(params, [this](const InfoElement& child) {
      return child.name() == "anyExt" ? read_extensions(child) : read_field(child);
    });
  }

  Objection read_extensions(const InfoElement& extensions) {
    return visit_info_children(extensions, [this](const InfoElement& child) { return read_field(child); });
  }

  Objection read_field(const InfoElement& field) {
    const std::string_view name = field.name();
    if (const IdPlace* place = find_place({BodyType::info}, name)) {
      const auto* known = std::ranges::find(info_fields, place->meaning, [](const auto& each) { return each.first; });
      if (known == info_fields.end()) return std::nullopt;
      const bool is_of_service = service_in_name(name, place->element) == info_.service;
      return is_of_service ? read_id(field, info_.*known->second) : two_services_in_info();
    }
    if (is_among(info_types, name)) return read_type(field, info_.types);
    if (name == "session-type") return read_type(field, info_.session_types);
    if (name == "migration-auth-result") return read_result(field, info_.migration_auth_result);
    if (name == "mc-service-auth-result") return read_result(field, info_.service_auth_result);
    if (name == "EncryptedData") return encrypted_info(field);
    if (field.is_foreign()) return std::nullopt;
    if (name == "selected-user-profile-index") info_.has_profile_index = true;
    if (name.ends_with("-ind-rcvd")) info_.signs.insert(Sign::receipt);
    if (is_among(info_emergency_flags, name)) read_emergency_flag(field, Sign::alert);
    if (is_among(info_adhoc_flags, name)) read_emergency_flag(field, Sign::adhoc_alert);
    if (name == "call-to-functional-alias-ind" && !read_value(field) && parse_xml_boolean(value_) == true) {
      info_.signs.insert(Sign::alias_call);
    }
    return std::nullopt;
  }

  Objection read_id(const InfoElement& field, std::optional<ServiceId>& known) {
    if (auto objection = read_value(field)) return objection;
    const bool is_optional = &known == &info_.calling_group || &known == &info_.called_party;
    if (value_.empty() && is_optional && !known) {
      left_empty_.insert(&known);
      return std::nullopt;
    }
    auto id = ServiceId::parse_with_ownerless(value_);
    if (!id) return broken_info(field, "holds no URI that is an MC service ID");
    if (left_empty_.contains(&known) || (known && known != id)) return broken_info(field, "has two values");
    known = std::move(id);
    return std::nullopt;
  }

  Objection read_type(const InfoElement& field, std::vector<std::string>& types) {
    if (auto objection = read_value(field)) return objection;
    if (!value_.empty()) types.push_back(lowered(value_));
    return std::nullopt;
  }

  Objection read_result(const InfoElement& field, std::optional<bool>& known) {
    if (auto objection = read_value(field)) return objection;
    const auto result = parse_xml_boolean(value_);
    if (!result) return broken_info(field, "is neither true nor false");
    if (known && known != result) return broken_info(field, "has two values");
    known = result;
    return std::nullopt;
  }

  /// A flag names nobody, so one that cannot be read is no reason to refuse what may be an emergency.
  void read_emergency_flag(const InfoElement& field, Sign sign) {
    const std::optional<bool> flag = read_value(field) ? std::nullopt : parse_xml_boolean(value_);
    if (flag) (*flag ? info_.raises_emergency : info_.cancels_emergency) = true;
    info_.signs.insert(sign);
  }

  /// Sets `value_` to the field's text, bare or in its one wrapper. Any further text would give a reader that takes
  /// the first child, or all the text, another value.
  Objection read_value(const InfoElement& field) {
    if (field.is_foreign()) return broken_info(field, "is in a foreign namespace");
    if (is_encrypted(field.node())) return encrypted_info(field);
    pugi::xml_node wrapper;
    auto objection = visit_info_children(field, [&](const InfoElement& child) -> Objection {
      if (holds_elements(child.node())) return broken_info(field, "has elements inside its value");
      const auto wraps = [&](std::string_view pattern) { return service_in_name(child.name(), pattern).has_value(); };
      if (std::ranges::none_of(info_wrappers, wraps)) {
        return text_of(child.node(), joined_).empty() ? Objection{} : broken_info(field, "has an unknown wrapper");
      }
      if (child.is_foreign()) return broken_info(field, "has a wrapper in a foreign namespace");
      if (!std::exchange(wrapper, child.node()).empty()) return broken_info(field, "has two values");
      return std::nullopt;
    });
    if (objection) return objection;
    value_ = text_of(field.node(), joined_);
    if (!value_.empty() && holds_elements(field.node())) return broken_info(field, "has text beside an element");
    if (!wrapper.empty()) value_ = text_of(wrapper, joined_);
    return std::nullopt;
  }

  Info& info_;
  bool has_params_ = false;
  std::set<const std::optional<ServiceId>*> left_empty_;
  std::string_view value_;
  std::string joined_;
};

}  // namespace

Result<std::unique_ptr<Info>> read_info(pugi::xml_node root, Service service) {
  auto info = std::make_unique<Info>();
  info->service = service;
  TRY(InfoReader{*info}.read_root(InfoElement{root, service}));
  return info;
}

}  // namespace mcxgw::routing
