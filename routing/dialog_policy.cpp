// A dialog must not carry what policy refuses outside one.
#include <fmt/format.h>

#include "routing/decision.hpp"
#include "routing/policy.hpp"

namespace mcxgw::routing {
namespace {

/// A MESSAGE, REFER, SUBSCRIBE or PUBLISH within a call is traffic of its own.
std::optional<Kind> kind_started_within(const DialogTerms& dialog, std::string_view method) {
  return dialog.kind == Kind::call && method != "INVITE" ? kind_of_method(method) : std::nullopt;
}

/// A notifier, and a controller whom we called, report on whoever takes part: neither is held to its own IDs.
Objection check_identities(const Topology& topology, const Request& request, const DialogTerms& dialog) {
  if (request.sender == nullptr || request.method == "NOTIFY") return {};
  const bool partner_asks = dialog.partner_initiated || kind_started_within(dialog, request.method);
  if (partner_asks || dialog.is_controlling) {
    if (auto objection = check_origin(topology, request, dialog.is_controlling)) return objection;
  }
  if (!partner_asks) return {};
  const ServiceId* target = target_of(topology, request);
  const bool is_own = target != nullptr && topology.owner_of(*target) == request.sender;
  return check_targets(topology, request, is_own ? nullptr : target);
}

}  // namespace

Objection permit_in_dialog(const Topology& topology, const Request& request, const DialogTerms& dialog) {
  const auto& info = request.facts.info;
  if (dialog.kind == Kind::subscription && request.method != "SUBSCRIBE" && request.method != "NOTIFY") {
    return Refusal{Reason::not_allowed, fmt::format("a subscription does not carry {}", request.method)};
  }
  if (info && mentions_migration(*info)) return Refusal{Reason::not_allowed, "a dialog does not carry migration"};
  if (auto objection = check_never_crosses(request)) return objection;
  if (dialog.ends_dialog) return {};

  if (auto objection = check_identities(topology, request, dialog)) return objection;
  if (auto objection = check_agreement(dialog.partner, dialog.service, permission_for(dialog.kind))) return objection;
  const Kind own_kind = kind_started_within(dialog, request.method).value_or(dialog.kind);
  const Service own_service = info ? info->service : dialog.service;
  if (auto objection = check_agreement(dialog.partner, own_service, permission_for(own_kind))) return objection;
  if (auto objection = check_denied_types(dialog.partner, request.facts)) return objection;
  return check_denied_ids(dialog.partner, request);
}

}  // namespace mcxgw::routing
