// How a connection writes: the queue, what is staged, and whether the peer's host has received it.
#include <utility>

#include "gateway/net/tcp/connection.hpp"
#include "gateway/net/tcp/connection_faults.hpp"

namespace mcxgw::net {
namespace {

constexpr Duration check_interval = std::chrono::milliseconds{500};
/// A peer that has sent FIN is gone or not, and its answer to the next write tells which within one round trip.
constexpr Duration prompt_check_interval = std::chrono::milliseconds{20};
constexpr Duration stall_patience = std::chrono::milliseconds{1400};
/// A peer that was heard this lately is taken to be there, which spares most responses a copy.
constexpr Duration freshly_heard = std::chrono::milliseconds{500};

}  // namespace

void Connection::send(const sip::Flow& flow, std::string_view bytes, sip::Ticket ticket) {
  if (state_ == State::closed || output_ended_) {
    if (is_worth_rerouting(bytes)) owner_.on_response_lost({flow, std::string{bytes}});
    return;
  }
  context_.capture_sent(flow_, local_, bytes);
  exchanges_.sent(bytes);
  queue(flow, bytes, ticket);
}

void Connection::queue(const sip::Flow& flow, std::string_view bytes, sip::Ticket ticket) {
  announce_output();
  if (!is_opening() && !blocked_since_ && staged() >= staged_bytes) write_staged();
  if (!is_opening() && !blocked_since_ && waiting_.empty()) return stage(flow, bytes);

  if (!is_opening()) last_backlog_ = context_.now;
  waiting_.push({flow, std::string{bytes}, ticket});
  while (waiting_.count() > 1 && waiting_.bytes() > context_.settings->limits.write_queue_bytes) {
    shed(waiting_.heaviest(), "limits.write_queue_bytes");
  }
  if (state_ == State::closed) return;
  reported_held_ = held();
  owner_.on_held(*this, flow.partner);
}

void Connection::shed(PeerId partner, std::string_view key) {
  const Unsent message = waiting_.evict(partner);
  const bool is_anothers = is_shared() && partner != no_peer;
  if (message.ticket == 0 && !is_anothers && !message.flow.is_rerouted) return cut_off(unread_fault(key));
  exchanges_.withdrawn(message.bytes);
  owner_.on_shed(message, key);
}

void Connection::stage(const sip::Flow& flow, std::string_view bytes) {
  (tls_ ? clear_ : stream_->output()).append(bytes);
  const bool may_be_gone = input_ended_ || context_.now - last_heard_ > freshly_heard;
  if (may_be_gone && is_worth_rerouting(bytes) && unconfirmed_bytes_ < context_.settings->limits.message_bytes) {
    unconfirmed_bytes_ += unconfirmed_.emplace_back(Unsent{flow, std::string{bytes}}).footprint();
    if (input_ended_) check_due_ = context_.now + prompt_check_interval;
  }
  if (!check_due_ && (exchanges_.awaits_answer() || !unconfirmed_.empty())) check_due_ = context_.now + check_interval;
}

void Connection::announce_output() {
  if (!std::exchange(output_announced_, true)) owner_.on_output(*this);
}

void Connection::write_staged() {
  if (!clear_.empty()) {
    tls_->write(clear_);
    clear_.clear();
    if (clear_.capacity() > 2 * staged_bytes) clear_.shrink_to_fit();
  }
  if (stream_->write()) {
    last_traffic_ = std::max(last_traffic_, context_.now);
    blocked_since_.reset();
  }
  if (stream_->unwritten() == 0) {
    blocked_since_.reset();
  } else if (!blocked_since_) {
    blocked_since_ = Loop::now();
  }
}

void Connection::write_out() {
  output_announced_ = false;
  if (state_ == State::connecting || state_ == State::closed) return;
  write_staged();
  while (!is_opening() && !blocked_since_ && !waiting_.empty() && stream_->error() == 0) {
    while (!waiting_.empty() && staged() < staged_bytes) {
      const Unsent next = waiting_.pop();
      stage(next.flow, next.bytes);
    }
    write_staged();
  }
  if (state_ == State::closing && !exchanges_.owes_answer() && waiting_.empty()) {
    if (tls_) tls_->close();
    write_staged();
    if (!blocked_since_) say_farewell();
  }
  if (!is_opening() && !waiting_.empty()) last_backlog_ = context_.now;
  report_held();
  rearm();
}

bool Connection::is_delivered() const {
  return unwritten() == 0 && (!stream_ || stream_->socket().delivery() == Socket::Delivery::acknowledged);
}

bool Connection::is_stalled() const {
  return stream_ && unanswered_since_ && Loop::now() - *unanswered_since_ >= stall_patience &&
         stream_->socket().delivery() == Socket::Delivery::unanswered;
}

bool Connection::is_broken() const {
  return unanswered_since_ || (stream_ && stream_->error() != 0 && last_heard_ != Time{});
}

void Connection::check_delivery() {
  using enum Socket::Delivery;
  const Time now = Loop::now();
  check_due_.reset();
  const bool is_wanted = exchanges_.awaits_answer() || !unconfirmed_.empty();
  const Socket::Delivery delivery = is_wanted ? stream_->socket().delivery() : acknowledged;
  if (delivery != unanswered) unanswered_since_.reset();
  // Until the peer's FIN, reading finds a failure and its cause.
  if (input_ended_ && (delivery == failed || stream_->error() != 0)) return close();
  if (delivery == acknowledged && staged() == 0 && stream_->error() == 0) {
    unconfirmed_ = std::vector<Unsent>{};
    unconfirmed_bytes_ = 0;
    return write_out();
  }
  check_due_ = now + (input_ended_ ? prompt_check_interval : check_interval);
  if (delivery == unanswered && !unanswered_since_) unanswered_since_ = now;
  if (!is_stalled()) return;
  hand_back_unconfirmed();
  owner_.on_stalled(*this);
}

void Connection::hand_back_unconfirmed() {
  for (Unsent& response : std::exchange(unconfirmed_, {})) owner_.on_response_lost(std::move(response));
  unconfirmed_bytes_ = 0;
}

void Connection::hand_back_waiting() {
  while (!waiting_.empty()) {
    Unsent message = waiting_.pop();
    if (is_worth_rerouting(message.bytes)) owner_.on_response_lost(std::move(message));
  }
}

}  // namespace mcxgw::net
