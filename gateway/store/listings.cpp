#include "gateway/store/listings.hpp"

#include <fmt/format.h>

#include "gateway/telemetry/logging/redaction.hpp"

namespace mcxgw::store {
namespace {

void add_row(std::string& rows, std::initializer_list<std::string_view> cells) {
  for (const std::string_view cell : cells) pack(rows, cell);
}

std::string time_cell(WallTime time) {
  return std::to_string(std::chrono::floor<std::chrono::milliseconds>(time.time_since_epoch()).count());
}

bool selects_user(const Selection& selection, std::string_view id) {
  if (!selection.users) return true;
  const auto parsed = routing::ServiceId::from_text(id);
  return parsed && selection.users->matches(*parsed);
}

bool selects_partner(const Selection& selection, std::string_view name) {
  return selection.partner.empty() || equals_ignoring_case(selection.partner, name);
}

/// Loss and jitter are RTP's alone, and of the worse direction.
std::string stream_rows(const std::vector<media::StreamReport>& streams) {
  std::string rows;
  for (const media::StreamReport& stream : streams) {
    const auto [leaving, entering] = stream.traffic.value_or(By<Side, media::Traffic>{}).values;
    const auto cell = [&](auto number, bool applies = true) {
      return stream.traffic && applies ? fmt::to_string(number) : "";
    };
    const bool is_rtp = stream.protocol == sdp::Protocol::rtp;
    add_row(rows, {stream.media, cell(leaving.packets), cell(entering.packets), cell(leaving.bytes),
                   cell(entering.bytes), cell(std::max(leaving.lost, entering.lost), is_rtp),
                   cell(fmt::format("{:.2f}", std::max(leaving.jitter_ms, entering.jitter_ms)), is_rtp)});
  }
  return rows;
}

}  // namespace

std::string list_blocks(Tables& tables) {
  std::string rows;
  for (const Block& block : tables.blocks()) {
    add_row(rows, {block.pattern, block.reason, time_cell(block.since), block.until ? time_cell(*block.until) : ""});
  }
  return rows;
}

std::string list_migrations(const Tables& tables, const Selection& selection) {
  std::string rows;
  tables.each_migrant([&](const MigrantKey& key, MigrantState state, WallTime since) {
    if (!selects_partner(selection, key.partner)) return;
    if (!selects_user(selection, key.primary_id) && !selects_user(selection, key.partner_id)) return;
    add_row(rows, {name_of(key.service), key.primary_id, key.partner_id, key.partner, name_of(key.flow), name_of(state),
                   time_cell(since)});
  });
  return rows;
}

std::string list_calls(const Tables& tables, const Selection& selection, const media::StreamReports& streams) {
  const auto selects = [&](const std::string& id) {
    return selects_user(selection, id) || std::ranges::any_of(tables.other_ids(id), [&](const std::string& other) {
             return selects_user(selection, other);
           });
  };
  std::string rows;
  tables.each_call([&](const std::string& key, const Call& call) {
    if (!selects_partner(selection, call.partner) || !(selects(call.caller) || selects(call.target))) return;
    const auto relayed = streams.find(key);
    add_row(rows, {telemetry::without_tokens(call.call_id), call.partner, name_of(call.direction),
                   name_of(call.service), call.caller, call.target, call.is_emergency ? "yes" : "no",
                   time_cell(call.since), call.node, relayed != streams.end() ? stream_rows(relayed->second) : ""});
  });
  return rows;
}

}  // namespace mcxgw::store
