// A row of the history as `search --json` and the console both give it.
#pragma once

#include <string_view>

#include "gateway/store/file/history_row.hpp"
#include "gateway/telemetry/logging/fields.hpp"

namespace mcxgw::store::file {

/// `Json` is the caller's kind of nlohmann::basic_json, since each kind is slow to compile.
template <typename Json>
Json request_json(const HistoryRow& row) {
  const auto text = [](std::string_view value) { return value.empty() ? Json{} : Json(value); };
  const bool was_forwarded = row.outcome != "refused";
  Json request;
  request["time"] = telemetry::timestamp(row.time);
  request["direction"] = text(row.direction);
  request["partner"] = text(row.partner);
  request["service"] = text(row.service);
  request["kind"] = text(row.kind);
  request["method"] = text(row.method);
  request["call_id"] = text(row.call_id);
  request["ids"] = row.ids();
  request["outcome"] = text(row.outcome);
  request["status"] = row.status != 0 ? Json(row.status) : Json{};
  request["warning"] = text(row.warning);
  request["reason"] = text(row.reason);
  request["cause"] = text(row.cause);
  request["key"] = text(row.key);
  request["next_hop"] = text(row.next_hop);
  request["duration_ms"] = was_forwarded ? Json(static_cast<double>(row.took.count()) / 1000) : Json{};
  return request;
}

}  // namespace mcxgw::store::file
