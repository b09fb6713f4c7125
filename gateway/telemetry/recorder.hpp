// The observer of a running gateway: turns what happens into counters, log lines, audit records and HEP copies.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "gateway/telemetry/hep.hpp"
#include "gateway/telemetry/live_state.hpp"
#include "gateway/telemetry/logging/audit_log.hpp"
#include "gateway/telemetry/logging/line_budget.hpp"
#include "gateway/telemetry/logging/log.hpp"
#include "gateway/telemetry/observer.hpp"

namespace mcxgw::telemetry {

/// The outputs that the configuration turns on. Opening or closing them may wait for a disk.
struct Outputs {
  std::shared_ptr<AuditLog> audit;
  std::shared_ptr<HepExport> hep;
};

class Recorder final : public Observer {
 public:
  /// `configure` must come before any event.
  explicit Recorder(LineQueue::Sink log_sink) : log_{std::move(log_sink), live_state_.log_dropped} {}

  void configure(std::shared_ptr<const config::Settings> settings, Outputs outputs,
                 std::vector<Certificate> certificates);
  /// Once a second: says what was left out or dropped.
  void tick(Time now);
  /// From now on, `listener` too is told of each request that is forwarded, refused or ended.
  void add_listener(Observer& listener) { listeners_.push_back(&listener); }
  /// For a command that changes who may cross: a line in the log, and a record in the audit log.
  void record_command(std::string_view event, std::string_view message, const std::function<void(Fields&)>& add_fields);

  LiveState& live_state() { return live_state_; }
  Log& log() { return log_; }
  const Outputs& outputs() const { return outputs_; }

  void forwarded(const RequestEvent& request, Time now) override;
  void refused(const RequestEvent& request, const Refusal& refusal, int status, Time now) override;
  void failed(const RequestEvent& request, const Refusal& refusal, int status, Time now) override;
  void ended(const RequestEvent& request, const Ending& ending, Time now) override;
  bool wants_ids() const override;
  void out_of_order(const RequestEvent& request, Time now) override;
  void migration_timed(PeerId partner, Service service, MigrationFlow flow, std::optional<Duration> took) override;
  void responded(Direction direction, const routing::Partner& partner, int status) override;
  void hop_changed(const HopEvent& hop) override;
  void warn(std::string_view event, std::string_view text, Time now) override;
  void processed(Duration spent) override { live_state_.processing.observe(spent); }
  void captured(Transport transport, const Endpoint& from, const Endpoint& to, std::string_view bytes) override;

 private:
  struct RefusalBudget : LineBudget {
    std::string partner;
  };

  RefusalBudget& budget_of(const routing::Partner* partner, std::optional<Reason> reason);
  void record_rejection(const RequestEvent& request, const Ending& ending, Time now);
  void record_refusal(Outcome outcome, const RequestEvent& request, const Refusal& refusal, int status, Time now);
  void audit(Fields& record);
  void report_left_out(Time now);
  void report_audit_trouble();

  LiveState live_state_;
  Log log_;
  Outputs outputs_;
  std::vector<Observer*> listeners_;
  /// With no reason, for the far side's rejections.
  std::map<std::pair<PeerId, std::optional<Reason>>, RefusalBudget> refusal_budgets_;
  std::map<std::string, LineBudget, std::less<>> warning_budgets_;
  int audit_error_ = 0;
  uint64_t audit_drops_reported_ = 0;
};

}  // namespace mcxgw::telemetry
