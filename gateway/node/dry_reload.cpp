#include "gateway/node/dry_reload.hpp"

#include <fmt/format.h>

#include "gateway/node/candidate.hpp"
#include "gateway/store/file/history_search.hpp"
#include "gateway/telemetry/logging/fields.hpp"
#include "routing/policy/recorded_request.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::node {
namespace {

using store::file::HistoryRow;

/// Half of the command's patience.
constexpr std::chrono::seconds longest_replay{30};
constexpr size_t most_listed_for_one_rule = 20;
constexpr size_t most_ids_listed = 6;

Objection verdict_on(const HistoryRow& row, const config::Settings& settings) {
  routing::Request request{.method = row.method};
  if (row.direction == name_of(Direction::entry)) {
    request.sender = settings.topology.partner(peer_id(row.partner));
    if (request.sender == nullptr)
      return Refusal{Reason::unknown_source, fmt::format("{} is not a partner", row.partner), "partners"};
    request.sender_sees_psis = !settings.link(*request.sender).hide_topology;
  }
  return routing::judge_recorded(settings.topology, std::move(request), row.recorded);
}

std::string counted(size_t requests) { return fmt::format("{} request{}", requests, requests == 1 ? "" : "s"); }

/// The requests whose verdict changes one way, by the rule that refuses or refused them.
class ChangedVerdicts {
 public:
  void add(const HistoryRow& row, const Refusal& refusal) {
    ++total_;
    Rule& rule = rules_[fmt::format("{}{}{}", name_of(refusal.reason), refusal.key.empty() ? "" : ", ", refusal.key)];
    if (++rule.requests > most_listed_for_one_rule) return;
    const std::vector<std::string_view> ids = row.ids();
    rule.lines += printable(fmt::format("    {}  {} {} {} {}  {}  Call-ID {}: {}", telemetry::timestamp(row.time),
                                        row.direction, row.partner.empty() ? "-" : row.partner, row.method, row.kind,
                                        fmt::join(std::span{ids}.first(std::min(ids.size(), most_ids_listed)), " "),
                                        row.call_id, refusal.cause)) +
                  '\n';
  }

  bool empty() const { return total_ == 0; }

  std::string text(std::string_view fate) const {
    if (empty()) return {};
    std::string all = fmt::format("{} would {}:\n", counted(total_), fate);
    for (const auto& [name, rule] : rules_) {
      all += fmt::format("  {}: {}\n{}", name, counted(rule.requests), rule.lines);
      if (rule.requests > most_listed_for_one_rule)
        all += fmt::format("    and {} earlier\n", rule.requests - most_listed_for_one_rule);
    }
    return all;
  }

 private:
  struct Rule {
    size_t requests = 0;
    std::string lines;
  };

  size_t total_ = 0;
  std::map<std::string, Rule> rules_;
};

/// Each request is judged under both configurations, so that only this change is held against it, and not an earlier
/// reload, a block or a busy moment.
std::string replay_last_day(const config::Settings& running, const config::Settings& candidate) {
  if (!running.store.file) return "There is no history to try it on, since store.file is not set.\n";
  const auto began = std::chrono::system_clock::now();
  ChangedVerdicts newly_refused;
  ChangedVerdicts newly_allowed;
  size_t judged = 0;
  std::string cut_short;
  const auto judge = [&](const HistoryRow& row) {
    if (row.recorded.empty() || row.method == "BYE") return true;
    ++judged;
    const bool was_refused = row.outcome == "refused";
    const Objection after = verdict_on(row, candidate);
    if (after && !was_refused && !verdict_on(row, running)) newly_refused.add(row, *after);
    if (const Objection before = was_refused && !after ? verdict_on(row, running) : Objection{})
      newly_allowed.add(row, *before);
    if (std::chrono::system_clock::now() - began < longest_replay) return true;
    cut_short = fmt::format("warning: there was no time for those before {}\n", telemetry::timestamp(row.time));
    return false;
  };
  try {
    const auto since = std::chrono::floor<store::Stamp::duration>(began - std::chrono::days{1});
    store::file::scan_history(*running.store.file, {.since = since}, judge);
  } catch (const std::runtime_error& error) {
    cut_short = fmt::format("warning: {}\n", error.what());
  }
  const bool is_unchanged = newly_refused.empty() && newly_allowed.empty();
  return fmt::format("Tried it on {} from the last day's history{}.\n{}{}{}", counted(judged),
                     is_unchanged && judged > 0 ? ": no verdict changes" : "", cut_short,
                     newly_refused.text("now be refused"), newly_allowed.text("newly be let through"));
}

}  // namespace

admin::Reply dry_reload(const config::Settings& running) {
  const Candidate candidate = checked_candidate(running);
  std::string text;
  const auto add = [&text](const std::vector<std::string>& lines) {
    for (const std::string& line : lines) text += line + '\n';
  };
  add(candidate.errors);
  add(candidate.warnings);
  if (!candidate.errors.empty()) return {false, text + "A reload would fail. The gateway runs on as it was.\n"};
  add(candidate.changes);
  if (candidate.changes.empty()) {
    text += fmt::format("{}: no change.\n", running.file.string());
  } else {
    text += replay_last_day(running, *candidate.prepared.settings);
  }
  return {true, text + "This was a dry run: the gateway runs on as it was.\n"};
}

}  // namespace mcxgw::node
