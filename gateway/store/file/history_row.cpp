#include "gateway/store/file/history_row.hpp"

#include "gateway/telemetry/logging/redaction.hpp"
#include "routing/policy/recorded_request.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::store::file {
namespace {

constexpr size_t longest_text_kept = 500;
constexpr size_t longest_method_kept = 32;

/// In the order of the format.
constexpr std::array row_texts{
    &HistoryRow::direction, &HistoryRow::partner,  &HistoryRow::service,     &HistoryRow::kind,
    &HistoryRow::method,    &HistoryRow::outcome,  &HistoryRow::reason,      &HistoryRow::key,
    &HistoryRow::next_hop,  &HistoryRow::call_id,  &HistoryRow::far_call_id, &HistoryRow::warning,
    &HistoryRow::cause,     &HistoryRow::recorded, &HistoryRow::dialog_ids,  &HistoryRow::other_ids};

/// In a URI or a Warning, a partner's gateway of any make may have put a token of its own.
std::string redacted_text(std::string_view text, bool is_uri) {
  std::string kept = is_uri ? telemetry::uri_without_tokens(text) : telemetry::without_tokens(text);
  if (kept.size() > longest_text_kept) kept = abridged(kept, longest_text_kept);
  return kept;
}

std::string redacted_list(std::string_view packed) {
  std::string kept;
  for (Unpacker ids{packed}; !ids.is_at_end();) pack(kept, as_kept(ids.text()));
  return kept;
}

}  // namespace

std::string as_kept(std::string_view text) { return redacted_text(text, false); }

std::vector<std::string_view> HistoryRow::ids() const {
  std::vector<std::string_view> all = routing::recorded_ids(recorded);
  for (Unpacker parties{dialog_ids}; !parties.is_at_end();) {
    if (const std::string_view id = parties.text(); std::ranges::find(all, id) == all.end()) all.push_back(id);
  }
  return all;
}

void HistoryRow::each_id(const std::function<void(std::string_view)>& visit) const {
  routing::each_recorded_id(recorded, visit);
  for (const std::string_view packed : {dialog_ids, other_ids}) {
    for (Unpacker list{packed}; !list.is_at_end();) visit(list.text());
  }
}

void HistoryRow::pack_into(std::string& bytes) const {
  bytes.clear();
  pack_stamp(bytes, time);
  pack(bytes, took.count());
  pack(bytes, status);
  for (const auto member : row_texts) pack(bytes, this->*member);
}

void HistoryRow::pack_redacted_into(std::string& bytes) const {
  const std::array<std::pair<std::string_view HistoryRow::*, std::string>, 8> redacted{
      {{&HistoryRow::method, abridged(as_kept(method), longest_method_kept)},
       {&HistoryRow::call_id, as_kept(call_id)},
       {&HistoryRow::far_call_id, as_kept(far_call_id)},
       {&HistoryRow::warning, redacted_text(warning, true)},
       {&HistoryRow::cause, redacted_text(cause, true)},
       {&HistoryRow::recorded, routing::redacted_record(recorded, redacted_text)},
       {&HistoryRow::dialog_ids, redacted_list(dialog_ids)},
       {&HistoryRow::other_ids, redacted_list(other_ids)}}};
  HistoryRow kept = *this;
  for (const auto& [member, text] : redacted) kept.*member = text;
  kept.pack_into(bytes);
}

std::optional<HistoryRow> HistoryRow::unpack(std::string_view bytes) {
  Unpacker fields{bytes};
  HistoryRow row{unpack_stamp(fields), std::chrono::microseconds{fields.number(latest_stamp)},
                 static_cast<int>(fields.number(999))};
  for (const auto member : row_texts) row.*member = fields.text();
  return fields.is_sound() ? std::optional{row} : std::nullopt;
}

}  // namespace mcxgw::store::file
