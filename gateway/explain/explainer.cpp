#include "gateway/explain/explainer.hpp"

#include <fmt/format.h>

#include <iostream>

#include "gateway/explain/verdict_output.hpp"
#include "gateway/proxy/admission/own_response.hpp"
#include "gateway/proxy/admission/validation.hpp"
#include "gateway/telemetry/logging/fields.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::explain {
namespace {

using Action = proxy::DryRun::Action;

constexpr size_t most_incomplete_named = 10;

std::string_view name_of_sender(const Sender& sender) {
  if (sender.role != Sender::Role::peer) return {};
  return sender.partner != nullptr ? std::string_view{sender.partner->name} : "inside";
}

/// RFC 3261 17.2.3
std::string transaction_of(const sip::Message& request) {
  const sip::Identifiers& ids = request.ids();
  return fmt::format("{} {} {} {}", ids.via.host, ids.via.branch, ids.call_id, ids.cseq.number);
}

/// A dry run has no transactions, so it would take these two for strays.
proxy::DryRun verdict_within_invite(std::string_view method, std::string_view invite, const routing::Partner* partner) {
  if (method == "ACK") {
    return {.partner = partner,
            .steps = {{"transaction", fmt::format("it acknowledges the failure of the INVITE at {}", invite)}}};
  }
  return {.action = Action::answer,
          .status = 200,
          .partner = partner,
          .steps = {{"transaction", fmt::format("it cancels the INVITE at {}, at the next hop too", invite)}}};
}

/// For a message whose end its stream did not tell.
proxy::DryRun verdict_on_framing(const config::Settings& settings, const capture::Found& message,
                                 const sip::Message& request, const routing::Partner* partner) {
  const Refusal refusal = proxy::check_form(settings, {{}, message.bytes, message.framing}, request).value();
  const Direction direction = direction_from(partner != nullptr ? Side::outside : Side::inside);
  return {.action = Action::refuse,
          .status = proxy::refusal_response(refusal, direction, settings.topology.self()).status(),
          .refusal = refusal,
          .partner = partner};
}

}  // namespace

void Explainer::found(const capture::Found& message) {
  const auto request = sip::Message::parse(message.bytes, settings_->limits.headers);
  if (!request.is_request()) return void(++tally_.responses);
  const Sender sender = chosen_sender(message, request);
  if (sender.role == Sender::Role::gateway) return void(++tally_.from_gateway);
  if (is_retransmission(message)) return void(++tally_.retransmissions);
  if (sender.role == Sender::Role::unknown) return void(++tally_.of_unknown_sender);
  print(message, request, sender, verdict_on(message, request, sender));
  ++tally_.explained;
}

void Explainer::incomplete(const capture::Place& place, std::string_view cause) {
  if (++tally_.incomplete <= most_incomplete_named) std::cerr << fmt::format("mcxgw: {}: {}\n", place.text(), cause);
}

const Explainer::Tally& Explainer::finish() {
  if (tally_.incomplete > most_incomplete_named) {
    std::cerr << fmt::format("mcxgw: {} more messages are incomplete\n", tally_.incomplete - most_incomplete_named);
  }
  if (tally_.explained == 0) return tally_;
  if (tally_.of_unknown_sender != 0) {
    std::cerr << fmt::format(
        "mcxgw: requests left out, as the file does not tell their sender: {}; name it with --from\n",
        tally_.of_unknown_sender);
  }
  if (as_json_) return tally_;
  std::cout << fmt::format(
      "Requests explained: {}. Responses: {}. The gateway's own requests: {}. Retransmissions: {}.\n", tally_.explained,
      tally_.responses, tally_.from_gateway, tally_.retransmissions);
  return tally_;
}

bool Explainer::is_retransmission(const capture::Found& message) {
  const std::optional<capture::Path>& path = message.place.path;
  return path && path->transport == Transport::udp && !datagrams_.emplace(*path, TextHash{}(message.bytes)).second;
}

/// A capture may hold several senders, so --from yields where the gateway itself would have known the sender.
Sender Explainer::chosen_sender(const capture::Found& message, const sip::Message& request) const {
  const Sender sender = sender_of(*settings_, message.place.path, request);
  const bool is_certain =
      sender.role == Sender::Role::gateway || (sender.role == Sender::Role::peer && sender.listener);
  return named_ && !is_certain ? Sender{Sender::Role::peer, *named_} : sender;
}

proxy::DryRun Explainer::verdict_on(const capture::Found& message, const sip::Message& request, const Sender& sender) {
  if (sender.role == Sender::Role::stranger) {
    return {.refusal =
                proxy::unknown_source({.side = sender.listener.value(), .remote = message.place.path.value().from})};
  }
  if (message.framing != sip::Arrival::Framing::whole) {
    return verdict_on_framing(*settings_, message, request, sender.partner);
  }
  const std::string_view method = request.fault() ? "" : request.method();
  if (method == "INVITE") invites_.try_emplace(transaction_of(request), message.place.text());
  const auto invite = method == "CANCEL" || method == "ACK" ? invites_.find(transaction_of(request)) : invites_.end();
  if (invite != invites_.end()) return verdict_within_invite(method, invite->second, sender.partner);
  return proxy::dry_run(settings_, sender.partner, message.bytes);
}

void Explainer::print(const capture::Found& message, const sip::Message& request, const Sender& sender,
                      const proxy::DryRun& run) const {
  const capture::Place& place = message.place;
  const std::string time = place.time ? telemetry::timestamp(*place.time) : "";
  const std::string source = place.path ? place.path->from.text() : "";
  const std::string destination = place.path ? place.path->to.text() : "";
  const std::string_view from = name_of_sender(sender);
  if (as_json_) {
    using Json = nlohmann::ordered_json;
    const auto text = [](std::string_view value) { return value.empty() ? Json{} : Json(value); };
    const auto number = [](size_t value) { return value == 0 ? Json{} : Json(value); };
    Json object = verdict_json(run, message.repairs, *settings_);
    object.update({{"method", text(request.method())},
                   {"call_id", text(request.get(sip::Header::call_id))},
                   {"from", text(from)},
                   {"packet", number(place.packet)},
                   {"input_line", number(place.line)},
                   {"time", text(time)},
                   {"source", text(source)},
                   {"destination", text(destination)}});
    std::cout << object.dump(-1, ' ', true, Json::error_handler_t::replace) << '\n';
  } else {
    std::cout << fmt::format("=== {}: {} from {}", place.text(), printable(abridged(request.method(), 32)),
                             from.empty() ? "a stranger" : printable(from));
    if (place.path) std::cout << fmt::format(", {} -> {}", source, destination);
    std::cout << (time.empty() ? "" : ", ") << time << "\n\n";
    print_steps(run, message.repairs, *settings_);
    std::cout << '\n';
  }
  // A capture may be a pipe that is still being written, and the reader may have gone.
  if (!std::cout.flush()) throw std::runtime_error{"cannot write to standard output"};
}

}  // namespace mcxgw::explain
