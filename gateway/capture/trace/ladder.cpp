#include "gateway/capture/trace/ladder.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>

#include "gateway/drawing/row.hpp"
#include "gateway/sip/message.hpp"
#include "gateway/telemetry/logging/redaction.hpp"

namespace mcxgw::trace {
namespace {

using drawing::Ink;
using drawing::Row;

constexpr size_t inside_lane = 14;
constexpr size_t gateway_lane = 42;
constexpr size_t outside_lane = 70;
constexpr size_t longest_label = gateway_lane - inside_lane - 6;

std::string local_time_of(WallTime time) {
  const auto milliseconds = std::chrono::floor<std::chrono::milliseconds>(time.time_since_epoch()).count();
  return fmt::format("{:%T}.{:03}", fmt::localtime(std::chrono::system_clock::to_time_t(time)), milliseconds % 1000);
}

/// A response is shown with its request's method: a phrase is a peer's free text, and says less.
std::string label_of(const sip::Message& message) {
  std::string label = telemetry::without_tokens(
      message.is_request() ? std::string{message.method()}
                           : fmt::format("{} ({})", message.status(), message.ids().cseq.method));
  std::ranges::replace_if(
      label, [](char c) { return c < ' ' || c > '~'; }, '?');
  return fmt::format(" {:.{}} ", label, longest_label);
}

Ink ink_of(const sip::Message& message) {
  if (message.status() < 200) return message.is_request() ? Ink::plain : Ink::faint;
  return message.status() < 400 ? Ink::good : Ink::bad;
}

std::string message_rows(const Entry& entry, bool colour) {
  Row row;
  row.put(0, local_time_of(entry.time), Ink::faint);
  for (const size_t lane : {inside_lane, gateway_lane, outside_lane}) row.put(lane, "│", Ink::faint);
  drawing::Arrow arrow{gateway_lane, entry.side == Side::inside ? inside_lane : outside_lane};
  if (entry.type == Entry::Type::arrived) std::swap(arrow.from, arrow.to);
  const auto message = sip::Message::parse(entry.bytes);
  std::string line = row.draw(arrow, label_of(message), ink_of(message)).text(colour);
  // An IPv6 address may pass the page's edge.
  line.pop_back();
  return fmt::format("{} #{} {}\n", line, entry.exchange, entry.remote.text());
}

/// Wrapped at spaces, so that an ID stays in one piece.
std::string note_rows(std::string_view text, Ink ink, bool colour) {
  constexpr size_t width = drawing::page_width - inside_lane;
  std::string rows;
  while (!text.empty()) {
    const size_t end = text.size() <= width ? text.size() : std::min(text.rfind(' ', width), width);
    rows += Row{}.put(inside_lane, text.substr(0, end), ink).text(colour);
    text = trimmed(text.substr(end));
  }
  return rows;
}

}  // namespace

std::string ladder_heading(bool colour) {
  Row row;
  for (const auto& [lane, name] :
       {std::pair{inside_lane, "inside"}, {gateway_lane, "gateway"}, {outside_lane, "outside"}}) {
    row.put(lane - 3, name, Ink::strong);
  }
  return row.text(colour);
}

std::string ladder_rows(const Entry& entry, bool colour) {
  if (entry.is_message()) return message_rows(entry, colour);
  if (entry.type == Entry::Type::refusal) return note_rows(trimmed(entry.bytes), Ink::bad, colour);
  return '\n' + note_rows(fmt::format("#{} {}", entry.exchange, entry.bytes), Ink::strong, colour);
}

}  // namespace mcxgw::trace
