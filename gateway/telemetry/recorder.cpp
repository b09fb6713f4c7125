#include "gateway/telemetry/recorder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "gateway/telemetry/logging/redaction.hpp"

namespace mcxgw::telemetry {
namespace {

std::string_view partner_label(const routing::Partner* partner) {
  return partner != nullptr ? std::string_view{partner->name} : unknown_label;
}

std::optional<MigrationResult> result_of(const routing::Migration& migration) {
  switch (migration.kind) {
    case Kind::migration_response: return migration.succeeded ? MigrationResult::authorized : MigrationResult::denied;
    case Kind::authorisation_notify:
      return migration.succeeded ? std::optional{MigrationResult::completed} : std::nullopt;
    case Kind::deauthorization: return MigrationResult::deauthorized;
    default: return std::nullopt;
  }
}

void describe(Fields& fields, const RequestEvent& request) {
  fields.text("direction", name_of(request.direction)).text("partner", partner_label(request.partner));
  if (request.source.port != 0) fields.text("source", request.source.text());
  if (request.service) fields.text("service", name_of(*request.service));
  if (request.kind) fields.text("kind", name_of(*request.kind));
  fields.text("procedure", request.procedure);
  fields.text("method", request.method).text("call_id", request.call_id);
  if (const routing::Migration* migration = request.migration) {
    if (migration->primary_id) fields.text("primary_id", migration->primary_id->text());
    if (migration->partner_id) fields.text("partner_id", migration->partner_id->text());
  }
  fields.text("caller", request.caller).text("target", request.target);
}

void describe_forwarded(Fields& fields, const RequestEvent& request) {
  describe(fields, request);
  if (const routing::Migration* migration = request.migration) {
    fields.text("flow", name_of(migration->flow()));
    if (const auto result = result_of(*migration)) fields.text("result", name_of(*result));
  }
  fields.text("request_uri", uri_without_tokens(request.request_uri)).text("rule", request.rule);
}

/// The audit log holds all else that known peers did. A flood must not fill the disk, or push out the others' records.
bool comes_in_floods(Reason reason) { return reason == Reason::unknown_source || reason == Reason::overloaded; }

void describe_reason(Fields& fields, const Refusal& refusal, int status) {
  fields.text("reason", name_of(refusal.reason));
  if (status != 0) fields.number("status", status);
}

RecentRejection recent_rejection(const RequestEvent& request, const Ending& ending) {
  std::vector<std::string> ids{fit_to_show(request.caller), fit_to_show(request.target)};
  if (const routing::Migration* migration = request.migration) {
    if (migration->primary_id) ids.push_back(fit_to_show(migration->primary_id->text()));
    if (migration->partner_id) ids.push_back(fit_to_show(migration->partner_id->text()));
  }
  return {.time = std::chrono::system_clock::now(),
          .direction = request.direction,
          .partner = std::string{partner_label(request.partner)},
          .method = fit_to_show(request.method),
          .status = ending.status,
          .warning = fit_to_show(ending.warning),
          .next_hop = ending.next_hop ? ending.next_hop->text() : "",
          .ids = std::move(ids)};
}

}  // namespace

void Recorder::configure(std::shared_ptr<const config::Settings> settings, Outputs outputs,
                         std::vector<Certificate> certificates) {
  log_.configure(settings->log);
  outputs_ = std::move(outputs);
  live_state_.configure(std::move(settings), std::move(certificates));
}

void Recorder::forwarded(const RequestEvent& request, Time now) {
  PartnerCounters& counters = live_state_.counters_of(request.partner);
  counters.requests[Outcome::forwarded][request.direction][request.service][request.kind].add();
  counters.last_hour.count_request(now);
  log_.write(Level::debug, "forwarded", "request forwarded", [&](Fields& line) { describe_forwarded(line, request); });
  for (Observer* listener : listeners_) listener->forwarded(request, now);
  if (request.migration == nullptr) return;
  if (const auto result = result_of(*request.migration)) {
    counters.migrations[request.migration->flow()][*result][request.service.value()].add();
  }
  if (!outputs_.audit) return;
  Fields record = AuditLog::begin("migration");
  describe_forwarded(record.text("decision", "forwarded"), request);
  audit(record);
}

void Recorder::ended(const RequestEvent& request, const Ending& ending, Time now) {
  for (Observer* listener : listeners_) listener->ended(request, ending, now);
  LastHour& last_hour = live_state_.counters_of(request.partner).last_hour;
  if (ending.outcome == Ending::Outcome::failed) {
    if (ending.refusal != nullptr) last_hour.count_failure(now);
  } else if (request.method != "INVITE") {  // An INVITE's time includes the ringing.
    last_hour.time_response(request.direction, ending.took, now);
  }
  // A 487 only confirms the sender's own CANCEL.
  if (ending.outcome == Ending::Outcome::rejected && ending.status != 487) record_rejection(request, ending, now);
}

bool Recorder::wants_ids() const { return std::ranges::any_of(listeners_, &Observer::wants_ids); }

void Recorder::record_rejection(const RequestEvent& request, const Ending& ending, Time now) {
  PartnerCounters& counters = live_state_.counters_of(request.partner);
  counters.rejections[request.direction].add();
  counters.last_hour.count_failure(now);
  if (const routing::Migration* migration = request.migration) {
    counters.migrations[migration->flow()][MigrationResult::rejected][request.service.value()].add();
  }
  const auto add_fields = [&](Fields& fields) {
    fields.number("status", ending.status).text("warning", ending.warning);
    describe(fields, request);
    if (ending.next_hop) fields.text("next_hop", ending.next_hop->text());
  };
  if (outputs_.audit) {
    Fields record = AuditLog::begin("rejected");
    add_fields(record.text("decision", "rejected"));
    audit(record);
  }
  if (!budget_of(request.partner, std::nullopt).admits(now)) return;
  log_.write(Level::warning, "rejected", "the far side rejected the request", add_fields);
  live_state_.add_rejection(recent_rejection(request, ending));
}

void Recorder::out_of_order(const RequestEvent& request, Time now) {
  live_state_.counters_of(request.partner).out_of_order[request.kind.value()].add();
  if (!warning_budgets_["out_of_order"].admits(now)) return;
  log_.write(Level::info, "out_of_order", "a migration step does not follow from the register",
             [&](Fields& line) { describe(line, request); });
}

void Recorder::migration_timed(PeerId partner, Service service, MigrationFlow flow, std::optional<Duration> took) {
  PartnerCounters& counters = live_state_.counters_of(partner);
  if (took) return counters.migration_duration[flow].observe(*took);
  counters.migrations[flow][MigrationResult::unanswered][service].add();
}

Recorder::RefusalBudget& Recorder::budget_of(const routing::Partner* partner, std::optional<Reason> reason) {
  const auto [entry, is_new] = refusal_budgets_.try_emplace({partner != nullptr ? partner->id : no_peer, reason});
  if (is_new) entry->second.partner = partner_label(partner);
  return entry->second;
}

void Recorder::refused(const RequestEvent& request, const Refusal& refusal, int status, Time now) {
  PartnerCounters& counters = live_state_.counters_of(request.partner);
  counters.requests[Outcome::refused][request.direction][request.service][request.kind].add();
  counters.last_hour.count_request(now);
  counters.last_hour.count_failure(now);
  for (Observer* listener : listeners_) listener->refused(request, refusal, status, now);
  record_refusal(Outcome::refused, request, refusal, status, now);
}

void Recorder::failed(const RequestEvent& request, const Refusal& refusal, int status, Time now) {
  record_refusal(Outcome::forwarded, request, refusal, status, now);
}

void Recorder::record_refusal(Outcome outcome, const RequestEvent& request, const Refusal& refusal, int status,
                              Time now) {
  live_state_.counters_of(request.partner).refusals[request.direction][refusal.reason].add();
  const bool refused = outcome == Outcome::refused;
  RefusalBudget& budget = budget_of(request.partner, refusal.reason);
  const bool within_budget = budget.admits(now);

  if (outputs_.audit && (within_budget || !comes_in_floods(refusal.reason))) {
    Fields record = AuditLog::begin("refusal");
    describe_reason(record.text("decision", refused ? "refused" : "failed"), refusal, status);
    describe(record, request);
    audit(record.text("cause", refusal.cause).text("rule", refusal.key));
  }
  if (!within_budget) return;
  // Only a final status of 400 or more is a failure. With any other, or none, the message went on.
  const std::string_view unrefused = status >= 400 ? "request failed" : "message forwarded with a part left out";
  log_.write(Level::warning, "refusal", refused ? "request refused" : unrefused, [&](Fields& line) {
    describe_reason(line, refusal, status);
    describe(line.text("cause", refusal.cause).text("key", refusal.key), request);
  });
  live_state_.add_refusal({std::chrono::system_clock::now(),
                           request.direction,
                           budget.partner,
                           request.source,
                           {refusal.reason, fit_to_show(refusal.cause), refusal.key, status}});
}

void Recorder::responded(Direction direction, const routing::Partner& partner, int status) {
  const auto status_class = static_cast<StatusClass>(std::clamp(status / 100, 1, 6) - 1);
  live_state_.counters_of(&partner).responses[direction][status_class].add();
}

void Recorder::hop_changed(const HopEvent& hop) {
  if (!live_state_.set_hop(hop) || hop.state == HopState::untried) return;
  const auto add_fields = [&](Fields& line) {
    line.text("peer", hop.peer).text("address", hop.address).text("cause", hop.cause);
  };
  if (hop.state == HopState::up) {
    log_.write(Level::info, "hop_up", "next hop is up", add_fields);
  } else {
    log_.write(Level::warning, "hop_down", "next hop is down", add_fields);
  }
}

void Recorder::warn(std::string_view event, std::string_view text, Time now) {
  if (warning_budgets_[std::string{event}].admits(now)) log_.write(Level::warning, event, text);
}

void Recorder::captured(Transport transport, const Endpoint& from, const Endpoint& to, std::string_view bytes) {
  if (outputs_.hep && !outputs_.hep->send({std::chrono::system_clock::now(), transport, from, to, bytes})) {
    live_state_.hep_dropped.add();
  }
}

void Recorder::record_command(std::string_view event, std::string_view message,
                              const std::function<void(Fields&)>& add_fields) {
  log_.write(Level::info, event, message, add_fields);
  if (!outputs_.audit) return;
  Fields record = AuditLog::begin(event);
  add_fields(record);
  audit(record);
}

void Recorder::audit(Fields& record) {
  if (!outputs_.audit->write(record)) live_state_.audit_dropped.add();
}

void Recorder::tick(Time now) {
  log_.report_dropped();
  report_left_out(now);
  if (outputs_.audit) report_audit_trouble();
}

void Recorder::report_left_out(Time now) {
  const auto report = [this](int64_t count, std::string_view name, std::string_view value, std::string_view partner) {
    log_.write(Level::warning, "suppressed", fmt::format("{} similar lines were left out", count),
               [&](Fields& line) { line.number("left_out", count).text(name, value).text("partner", partner); });
  };
  for (auto& [topic, budget] : refusal_budgets_) {
    const int64_t count = budget.take_left_out();
    if (count == 0) continue;
    const std::optional<Reason> reason = topic.second;
    report(count, reason ? "reason" : "of", reason ? name_of(*reason) : "rejected", budget.partner);
    if (!outputs_.audit || !reason || !comes_in_floods(*reason)) continue;
    audit(AuditLog::begin("suppressed")
              .number("left_out", count)
              .text("reason", name_of(*reason))
              .text("partner", topic.first != no_peer ? budget.partner : ""));
  }
  for (auto& [event, budget] : warning_budgets_) {
    if (const int64_t count = budget.take_left_out()) report(count, "of", event, {});
  }
  std::erase_if(refusal_budgets_, [now](const auto& entry) { return entry.second.rested(now); });
}

void Recorder::report_audit_trouble() {
  const int error = outputs_.audit->error();
  if (error != 0 && audit_error_ == 0) {
    log_.write(Level::error, "audit_stalled", "the audit log cannot be written, so its records wait in memory",
               [&](Fields& line) { line.text("cause", error_text(error)).text("key", "audit.file"); });
  } else if (error == 0 && audit_error_ != 0) {
    log_.write(Level::info, "audit_resumed", "the audit log is being written again");
  }
  audit_error_ = error;

  const uint64_t dropped = live_state_.audit_dropped.value();
  if (dropped == audit_drops_reported_ || error != 0) return;
  Fields gap = AuditLog::begin("dropped");
  if (outputs_.audit->write(gap.number("dropped", static_cast<int64_t>(dropped - audit_drops_reported_)))) {
    audit_drops_reported_ = dropped;
  }
}

}  // namespace mcxgw::telemetry
