// How a connection opens, reads and ends. connection_output.cpp has how it writes.
#include "gateway/net/tcp/connection.hpp"

#include <array>
#include <cerrno>
#include <utility>

#include "gateway/net/tcp/connection_faults.hpp"
#include "gateway/tls/trust.hpp"

namespace mcxgw::net {
namespace {

/// All that one connection may read in a turn, so that a flood on it cannot starve the others.
constexpr size_t read_bytes_a_turn = 32'768;
constexpr size_t tls_record_bytes = 16'384;
constexpr Duration farewell_patience = std::chrono::seconds{5};

/// The kernel repeats a SYN after a second, and then ever more slowly. A new socket keeps to that first pace.
constexpr Duration redial_interval = std::chrono::seconds{2};

/// About what OpenSSL holds for a connection, with the peer's chain.
constexpr size_t tls_session_bytes = 24'576;
constexpr size_t tls_handshake_bytes = 81'920;

}  // namespace

Connection::Connection(SocketContext& context, Owner& owner, const sip::Flow& flow)
    : context_{context},
      owner_{owner},
      flow_{flow},
      local_{context.settings->listeners(flow.side)[flow.listener].endpoint.address},
      framer_{context.settings->limits.message_bytes},
      timer_{context.loop, [this] { on_timer(); }},
      entered_{Loop::now()},
      last_traffic_{entered_} {}

void Connection::accept(Socket socket) {
  adopt(std::move(socket));
  begin();
  rearm();
}

void Connection::dial() {
  outgoing_ = true;
  call();
}

void Connection::call() {
  stream_.reset();
  check_due_ = Loop::now() + redial_interval;
  Socket socket = Socket::connecting(local_.address, flow_.remote, context_.settings->dscp);
  if (!socket) return abort(connect_fault(errno, flow_, local_.address));
  adopt(std::move(socket));
  rearm();
}

void Connection::adopt(Socket socket) {
  local_ = socket.local_endpoint();
  stream_.emplace(context_, std::move(socket), [this](Watch::Events events) { on_ready(events); });
}

void Connection::on_ready(Watch::Events events) {
  if (state_ == State::connecting) {
    finish_connecting();
  } else if (events.read && (state_ != State::handshaking || owner_.may_handshake(*this))) {
    read();
  }
  if (events.write || state_ != State::open) write_out();
  report_held();
  rearm();
}

void Connection::finish_connecting() {
  // TCP connects a socket to itself if the system happens to give it the very port that it calls.
  const int error = local_ == flow_.remote ? ECONNREFUSED : stream_->socket().take_error();
  if (error != 0 && error != ECONNRESET && error != EPIPE) return abort(connect_fault(error, flow_, local_.address));
  begin();
}

void Connection::begin() {
  check_due_.reset();
  if (flow_.transport != Transport::tls) return become_open();
  state_ = State::handshaking;
  tls_ = std::make_unique<tls::Session>(context_.trust, flow_, outgoing_, stream_->output());
  if (outgoing_) decrypt({});
}

void Connection::become_open() {
  state_ = State::open;
  if (!waiting_.empty()) announce_output();
  owner_.on_open(*this);
}

void Connection::read() {
  std::array<char, read_bytes_a_turn> space;
  const Stream::Received received = stream_->read(space);
  if (received.ended) return on_input_ended();
  if (received.bytes.empty() || state_ == State::closing) return;

  last_traffic_ = context_.now;
  if (tls_) {
    decrypt(received);
  } else {
    deliver(received.bytes, received.arrived);
  }
  if (!framer_.mid_message() && !(tls_ && tls_->mid_record())) {
    message_began_.reset();
  } else if (!message_began_) {
    message_began_ = context_.now;
  }
}

void Connection::decrypt(const Stream::Received& received) {
  tls_->feed(received.bytes);
  if (state_ == State::handshaking && tls_->handshake()) {
    context_.now = Loop::now();
    become_open();
  }
  std::array<char, tls_record_bytes> space;
  while (state_ == State::open) {
    const std::string_view clear = tls_->read(space);
    if (clear.empty()) break;
    deliver(clear, received.arrived);
  }
  if (tls_->fault()) end(*tls_->fault());
  // TLS has messages of its own, and a peer can provoke them without end.
  if (state_ != State::open || stream_->unwritten() == 0) return;
  if (stream_->unwritten() >
      context_.settings->limits.write_queue_bytes + 2 * context_.settings->limits.message_bytes + 2 * staged_bytes) {
    return cut_off(unread_fault("limits.write_queue_bytes"));
  }
  announce_output();
}

void Connection::deliver(std::string_view bytes, Time arrived) {
  sip::Arrival arrival{.flow = flow_};
  arrival.flow.peer = proven_peer();
  while (state_ == State::open) {
    const std::optional<sip::Frame> frame = framer_.next(bytes);
    if (!frame) return;
    message_began_.reset();
    if (frame->is_ping()) {
      queue(flow_, "\r\n");
      continue;
    }
    arrival.bytes = frame->bytes;
    arrival.framing = frame->framing;
    if (framer_.lost()) return deliver_last(arrival, arrived);
    exchanges_.received(arrival.bytes);
    last_heard_ = context_.now;
    context_.deliver(arrival, arrived, local_);
  }
}

void Connection::deliver_last(const sip::Arrival& arrival, Time arrived) {
  // It is answered at once or never, so it must not change which answers are waited for.
  const Exchanges before = exchanges_;
  context_.deliver(arrival, arrived, local_);
  exchanges_ = before;
  end({"the peer sent a message whose end cannot be found", tls::Fault::Whose::theirs,
       "check that the port speaks SIP over this transport, with a Content-Length in every message"});
}

void Connection::on_input_ended() {
  input_ended_ = true;
  const int error = stream_->error();
  const tls::Fault fault =
      tls_ && error != ETIMEDOUT
          ? tls_->closed_fault()
          : tls::Fault{error == 0 ? "the peer closed the connection" : "the connection broke: " + error_text(error),
                       tls::Fault::Whose::theirs,
                       "check that the peer admits this gateway's address, and this transport"};
  if (error == 0) {
    end(fault);
  } else {
    abort(fault);
  }
}

size_t Connection::held() const {
  size_t bytes = sizeof *this + framer_.held() + clear_.capacity() + unconfirmed_bytes_;
  if (stream_) bytes += stream_->held();
  if (tls_) bytes += state_ == State::handshaking ? tls_handshake_bytes : tls_session_bytes;
  if (tls_ && message_began_) bytes += tls_record_bytes;
  if (!waiting_.empty()) bytes += is_shared() ? waiting_.bytes_of(no_peer) : waiting_.bytes();
  return bytes;
}

void Connection::report_held() {
  if (state_ == State::closed) return;
  const size_t bytes = held();
  if (std::exchange(reported_held_, bytes) != bytes) owner_.on_held(*this, no_peer);
}

void Connection::trim() {
  if (clear_.empty()) clear_.shrink_to_fit();
  if (stream_ && stream_->output().empty()) stream_->output().shrink_to_fit();
  reported_held_ = held();
}

void Connection::reload(const tls::Trust& before) {
  if (state_ == State::closing || state_ == State::closed) return;
  framer_.set_limit(context_.settings->limits.message_bytes);
  stream_->socket().set_dscp(context_.settings->dscp);
  std::optional<tls::Fault> fault = outgoing_ ? std::nullopt : context_.trust->screen(flow_);
  if (!fault && tls_) fault = tls_->reconsider(before);
  if (!fault) return rearm();
  fault->cause.insert(0, "no longer trusted: ");
  cut_off(*fault);
}

void Connection::end(const tls::Fault& fault) {
  if (state_ == State::closing || state_ == State::closed) return;
  if (state_ != State::open) hand_back_waiting();
  if (outgoing_ || state_ != State::open) exchanges_ = {};
  entered_ = Loop::now();
  owner_.on_ended(*this, std::exchange(state_, State::closing), fault);
  owner_.on_output(*this);
}

void Connection::abort(const tls::Fault& fault) {
  if (state_ == State::closed) return;
  if (state_ != State::closing) owner_.on_ended(*this, std::exchange(state_, State::closing), fault);
  close();
}

void Connection::cut_off(const tls::Fault& fault) {
  waiting_ = {};
  unconfirmed_.clear();
  abort(fault);
}

void Connection::part() {
  const tls::Fault fault{"the gateway is stopping"};
  if (is_opening()) return cut_off(fault);
  exchanges_ = {};
  stream_->socket().widen_send_queue();
  end(fault);
  announce_output();
}

void Connection::say_farewell() {
  if (input_ended_ && unconfirmed_.empty()) return close();
  if (!std::exchange(output_ended_, true)) stream_->end_output();
}

void Connection::close() {
  if (!unconfirmed_.empty() && (stream_->has_dropped_output() || !is_delivered())) hand_back_unconfirmed();
  hand_back_waiting();
  state_ = State::closed;
  timer_.stop();
  stream_.reset();
  clear_.clear();
  owner_.on_closed(*this);
}

void Connection::rearm() {
  if (state_ == State::closed) return;
  const bool connecting = state_ == State::connecting;
  stream_->want({.read = !connecting && !input_ended_, .write = connecting || blocked_since_.has_value()});
  // Deadlines mostly move later. The timer is left to fire early, which is cheaper than moving it for each message.
  const Time due = std::min(deadline().time, check_due_.value_or(Time::max()));
  if (due >= timer_due_) return;
  timer_due_ = due;
  timer_.start(due - Loop::now());
}

Connection::Deadline Connection::deadline() const {
  const config::Timers& timers = context_.settings->timers;
  if (state_ == State::closing) return {entered_ + farewell_patience, Wait::farewell};
  if (state_ != State::open) return {entered_ + timers.handshake, Wait::opening};
  Deadline first{exchanges_.idle_at(last_traffic_, timers), Wait::traffic};
  const auto consider = [&](std::optional<Time> since, Wait wait) {
    if (since && *since + timers.message < first.time) first = {*since + timers.message, wait};
  };
  consider(message_began_, Wait::message);
  consider(blocked_since_, Wait::reader);
  return first;
}

void Connection::on_timer() {
  timer_due_ = Time::max();
  const auto [time, wait] = deadline();
  if (const Time now = Loop::now(); now < time) {
    if (check_due_ && *check_due_ <= now) state_ == State::connecting ? call() : check_delivery();
    return rearm();
  }
  if (wait == Wait::reader && !is_stalled()) return cut_off(timeout_fault(wait));
  if (wait == Wait::traffic || wait == Wait::message) return end(timeout_fault(wait));
  abort(timeout_fault(wait));
}

tls::Fault Connection::timeout_fault(Wait wait) const {
  const config::Timers& timers = context_.settings->timers;
  switch (wait) {
    case Wait::opening:
      return state_ == State::connecting ? connect_timeout(flow_.remote, timers) : handshake_timeout(timers);
    case Wait::message: return message_timeout(timers);
    case Wait::reader: return reader_timeout(timers);
    case Wait::traffic:
    case Wait::farewell: break;
  }
  return {"the connection was idle"};
}

}  // namespace mcxgw::net
