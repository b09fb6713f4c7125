#include "gateway/capture/trace/session.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "gateway/sip/message.hpp"
#include "gateway/telemetry/logging/fields.hpp"
#include "routing/identity/ids_in_text.hpp"
#include "routing/policy/recorded_request.hpp"

namespace mcxgw::trace {
namespace {

using telemetry::RequestEvent;

constexpr size_t most_followed = 65'536;
constexpr size_t most_unclaimed = 1024;
constexpr size_t most_bytes_held = 4 * 1024 * 1024;
/// Of a request that was refused unread. Shedding must stay cheap.
constexpr size_t most_bytes_searched = 8192;

size_t dialog_key(std::string_view call_id, std::string_view initiator_tag) {
  return TextHash{}(call_id)*31 + TextHash{}(initiator_tag);
}

/// An INVITE shares it with its CANCEL and its ACK.
size_t transaction_key(std::string_view call_id, const Sighting& sighting) {
  return dialog_key(call_id, sighting.from_tag) * 31 + sighting.sequence + 1;
}

bool begins_dialog(const RequestEvent& request) {
  return !request.in_dialog && std::ranges::count(spelled("INVITE", "SUBSCRIBE", "REFER"), request.method) > 0;
}

bool is_of_call(const Sighting& sighting, const RequestEvent& request) {
  return sighting.call_id == request.call_id ||
         (!request.far_call_id.empty() && sighting.call_id == request.far_call_id);
}

Entry note(Entry::Type type, std::string_view text) {
  return {.type = type, .time = std::chrono::system_clock::now(), .bytes = telemetry::fit_to_show(text)};
}

Entry caption_of(const RequestEvent& request) {
  std::string text{request.service ? name_of(*request.service) : ""};
  text.append(text.empty() ? "" : " ").append(request.kind ? name_of(*request.kind) : "request");
  if (request.partner != nullptr) {
    text += fmt::format(" {} {}", request.direction == Direction::entry ? "from" : "to", request.partner->name);
  }
  const auto add = [&](std::string_view name, std::string_view value) {
    if (!value.empty()) text += fmt::format(", {} {}", name, value);
  };
  if (const routing::Migration* migration = request.migration) {
    if (migration->primary_id) add("primary ID", migration->primary_id->text());
    if (migration->partner_id) add("partner ID", migration->partner_id->text());
  } else {
    add("caller", request.caller);
    add("target", request.target);
  }
  add("Call-ID", request.call_id);
  return note(Entry::Type::caption, text);
}

Entry note_of(std::string_view outcome, const Refusal& refusal) {
  const std::string key = refusal.key.empty() ? "" : fmt::format(" ({})", refusal.key);
  return note(Entry::Type::refusal, fmt::format("{}, {}: {}{}", outcome, name_of(refusal.reason), refusal.cause, key));
}

}  // namespace

Sighting::Sighting(Entry seen) : entry{std::move(seen)} {
  const auto message = sip::Message::parse(entry.bytes);
  method = message.method();
  call_id = message.ids().call_id;
  from_tag = message.ids().from_tag;
  to_tag = message.ids().to_tag;
  sequence = message.ids().cseq.number;
}

void Session::see(const std::shared_ptr<const Sighting>& sighting) {
  const std::optional<uint64_t> exchange = exchange_of(*sighting);
  if (exchange) keep(sighting->entry, *exchange);
  if (sighting->entry.type != Entry::Type::arrived) return;
  latest_claimed_ = exchange ? sighting : nullptr;
  if (exchange) return;
  while (unclaimed_.size() == most_unclaimed || unclaimed_bytes_ > most_bytes_held) {
    unclaimed_bytes_ -= unclaimed_.front()->entry.bytes.size();
    unclaimed_.pop_front();
  }
  unclaimed_.push_back(sighting);
  unclaimed_bytes_ += sighting->entry.bytes.size();
}

void Session::forwarded(const RequestEvent& request) {
  if (request.migration != nullptr) user_.learn(*request.migration);
  if (!names_user(request)) return;
  if (const Sighting* sighting = latest_arrival(request, request.method)) follow(request, *sighting);
}

void Session::refused(const RequestEvent& request, const Refusal& refusal) {
  const Sighting* sighting = request.call_id.empty() ? nullptr : latest_arrival(request, request.method);
  if (sighting == nullptr) return;
  const auto is_named_in_text = [&] {
    return std::ranges::any_of(
        routing::ids_in_text(std::string_view{sighting->entry.bytes}.substr(0, most_bytes_searched)),
        [&](const routing::ServiceId& id) { return user_.has_id(id.text()); });
  };
  if (exchange_of(*sighting) || names_user(request) || (!request.kind && is_named_in_text())) {
    keep(note_of("refused", refusal), follow(request, *sighting));
  }
}

/// A request that was pending when the trace began is first heard of here.
void Session::ended(const RequestEvent& request, const telemetry::Ending& ending) {
  if (!names_user(request)) return;
  if (ending.refusal != nullptr) return keep(note_of("failed", *ending.refusal), 0);
  if (const Sighting* response = latest_arrival(request, {})) follow(request, *response);
}

Batch Session::take() {
  batch_bytes_ = 0;
  return std::exchange(batch_, {});
}

bool Session::names_user(const RequestEvent& request) {
  std::vector<std::string_view> ids = routing::recorded_ids(request.recorded);
  ids.insert(ids.end(), {request.caller, request.target});
  if (const routing::Migration* migration = request.migration) {
    if (migration->primary_id) ids.emplace_back(migration->primary_id->text());
    if (migration->partner_id) ids.emplace_back(migration->partner_id->text());
  }
  return std::ranges::any_of(ids, [this](std::string_view id) { return user_.has_id(id); });
}

/// That is the very last, unless the request had to wait for the register.
const Sighting* Session::latest_arrival(const RequestEvent& request, std::string_view method) const {
  const auto fits = [&](const std::shared_ptr<const Sighting>& sighting) {
    return sighting && sighting->method == method && is_of_call(*sighting, request) &&
           (method.empty() || sighting->entry.remote == request.source);
  };
  if (fits(latest_claimed_)) return latest_claimed_.get();
  const auto found = std::find_if(unclaimed_.rbegin(), unclaimed_.rend(), fits);
  return found != unclaimed_.rend() ? found->get() : nullptr;
}

std::optional<uint64_t> Session::exchange_of(const Sighting& sighting) const {
  if (sighting.call_id.empty()) return std::nullopt;
  for (const Key key : {transaction_key(sighting.call_id, sighting), dialog_key(sighting.call_id, sighting.from_tag),
                        dialog_key(sighting.call_id, sighting.to_tag)}) {
    if (const auto found = followed_.find(key); found != followed_.end()) return found->second;
  }
  return std::nullopt;
}

/// A NOTIFY that names the user does not make another's subscription the user's, so a dialog is followed only from its
/// start. In one that began earlier, each request names the caller and the target again.
uint64_t Session::follow(const RequestEvent& request, const Sighting& sighting) {
  if (const std::optional<uint64_t> known = exchange_of(sighting)) return *known;
  const uint64_t exchange = ++exchanges_;
  for (const std::string_view call_id : {request.call_id, request.far_call_id}) {
    if (call_id.empty()) continue;
    const Key key =
        begins_dialog(request) ? dialog_key(call_id, sighting.from_tag) : transaction_key(call_id, sighting);
    if (followed_.emplace(key, exchange).second) oldest_followed_.push_back(key);
  }
  for (; oldest_followed_.size() > most_followed; oldest_followed_.pop_front())
    followed_.erase(oldest_followed_.front());

  keep(caption_of(request), exchange);
  std::erase_if(unclaimed_, [&](const std::shared_ptr<const Sighting>& waiting) {
    if (!is_of_call(*waiting, request) || exchange_of(*waiting) != exchange) return false;
    keep(waiting->entry, exchange);
    unclaimed_bytes_ -= waiting->entry.bytes.size();
    return true;
  });
  return exchange;
}

void Session::keep(Entry entry, uint64_t exchange) {
  if (batch_bytes_ > most_bytes_held) {
    batch_.dropped += entry.is_message() ? 1 : 0;
    return;
  }
  batch_bytes_ += sizeof entry + entry.bytes.size();
  entry.exchange = exchange;
  batch_.entries.push_back(std::move(entry));
}

}  // namespace mcxgw::trace
