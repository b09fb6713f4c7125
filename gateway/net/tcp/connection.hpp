// One TCP or TLS connection that carries SIP, from its first packet to its last.
//
//   connecting -> handshaking -> open -> closing -> closed
//
// Nothing that was sent is written before it is open. While closing, it still writes the answers that it owes, then
// sends FIN and discards input until the peer's: closing a socket with unread input would reset it, and destroy them.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "gateway/net/socket_context.hpp"
#include "gateway/net/tcp/exchanges.hpp"
#include "gateway/net/tcp/stream.hpp"
#include "gateway/net/tcp/write_queue.hpp"
#include "gateway/sip/framer.hpp"
#include "gateway/tls/fault.hpp"
#include "gateway/tls/session.hpp"

namespace mcxgw::net {

class Connection {
 public:
  enum class State : uint8_t { connecting, handshaking, open, closing, closed };

  /// It must not destroy the connection within one of these calls.
  class Owner {
   public:
    virtual ~Owner() = default;
    /// False puts the next step of a handshake off until a later turn.
    virtual bool may_handshake(const Connection& /*connection*/) { return true; }
    virtual void on_open(Connection& connection) = 0;
    /// It has something for `write_out`.
    virtual void on_output(Connection& connection) = 0;
    /// It will deliver no more messages. `was` is the state in which that happened.
    virtual void on_ended(Connection& connection, State was, const tls::Fault& fault) = 0;
    virtual void on_closed(Connection& /*connection*/) {}
    /// What it holds has changed, by a message of `sender` unless that is no_peer.
    virtual void on_held(Connection& /*connection*/, PeerId /*sender*/) {}
    /// The message made way, under the limit of that key.
    virtual void on_shed(const Unsent& /*message*/, std::string_view /*key*/) {}
    /// A response that has not reached the peer, or may not have.
    virtual void on_response_lost(Unsent&& /*response*/) {}
    /// Called again and again for as long as it `is_stalled`.
    virtual void on_stalled(Connection& /*connection*/) {}
  };

  /// For one that we open, `flow.peer` is whom it is to reach.
  Connection(SocketContext& context, Owner& owner, const sip::Flow& flow);

  void accept(Socket socket);
  void dial();

  void send(std::string_view bytes) { send(flow_, bytes); }
  /// `flow` says whose message it is, and how urgent.
  void send(const sip::Flow& flow, std::string_view bytes, sip::Ticket ticket = 0);
  void write_out();
  /// Applies the context's new settings, and ends the connection if its peer is no longer trusted.
  void reload(const tls::Trust& before);
  /// In good order.
  void end(const tls::Fault& fault);
  /// At once.
  void abort(const tls::Fault& fault);
  /// At once, and what waits for the peer is not sent another way.
  void cut_off(const tls::Fault& fault);
  /// In good order, and without waiting for the answers that it owes: the process is about to end.
  void part();
  /// Takes one of that partner's messages out of the queue. If it is one that the peer itself asked for, the peer is
  /// cut off.
  void shed(PeerId partner, std::string_view key);
  /// Frees the buffers that are empty.
  void trim();

  State state() const { return state_; }
  bool outgoing() const { return outgoing_; }
  /// As it was given; what arrives has the proven peer instead.
  const sip::Flow& flow() const { return flow_; }
  PeerId proven_peer() const { return tls_ ? tls_->peer() : no_peer; }
  const Endpoint& local() const { return local_; }
  const tls::Session* tls() const { return tls_.get(); }
  size_t unwritten() const { return staged() + waiting_.bytes(); }
  bool has_unread() const { return state_ == State::open && stream_->socket().has_unread(); }
  /// The peer's host has all that was sent.
  bool is_delivered() const;
  /// The peer's host has acknowledged nothing for so long that a new connection may do better.
  bool is_stalled() const;
  /// It had carried messages, and then was reset or stalled.
  bool is_broken() const;

  /// A server's connection carries the traffic of every partner.
  bool is_shared() const { return flow_.side == Side::inside; }
  const WriteQueue& waiting() const { return waiting_; }
  /// Messages have waited since then for a peer that is there, and reads slowly.
  bool had_backlog(Time since) const {
    return state_ == State::open && !unanswered_since_ && (last_backlog_ >= since || !waiting_.empty());
  }
  /// The memory that its peer answers for, which leaves out partners' messages in a shared queue.
  size_t held() const;

 private:
  /// As much as is put in order for writing at once. Whatever comes later waits where it can be overtaken.
  static constexpr size_t staged_bytes = 32'768;

  enum class Wait : uint8_t { opening, message, reader, traffic, farewell };
  struct Deadline {
    Time time;
    Wait wait;
  };

  void call();
  void adopt(Socket socket);
  void on_ready(Watch::Events events);
  void finish_connecting();
  void begin();
  void become_open();

  void read();
  void decrypt(const Stream::Received& received);
  void deliver(std::string_view bytes, Time arrived);
  void deliver_last(const sip::Arrival& arrival, Time arrived);
  void on_input_ended();

  bool is_opening() const { return state_ < State::open; }
  size_t staged() const { return clear_.size() + (stream_ ? stream_->unwritten() : 0); }
  void queue(const sip::Flow& flow, std::string_view bytes, sip::Ticket ticket = 0);
  void stage(const sip::Flow& flow, std::string_view bytes);
  void write_staged();
  void announce_output();
  void report_held();
  void hand_back_unconfirmed();
  void hand_back_waiting();
  void check_delivery();
  void say_farewell();
  void close();

  void rearm();
  Deadline deadline() const;
  void on_timer();
  tls::Fault timeout_fault(Wait wait) const;

  SocketContext& context_;
  Owner& owner_;
  sip::Flow flow_;
  Endpoint local_;
  State state_ = State::connecting;
  bool outgoing_ = false;

  std::optional<Stream> stream_;
  std::unique_ptr<tls::Session> tls_;
  sip::Framer framer_;
  Exchanges exchanges_;
  WriteQueue waiting_;
  std::string clear_;                ///< Next to be written, and not yet encrypted.
  std::vector<Unsent> unconfirmed_;  ///< Responses that were written when the peer may have been gone.
  size_t unconfirmed_bytes_ = 0;
  size_t reported_held_ = 0;
  bool output_announced_ = false;
  bool input_ended_ = false;
  bool output_ended_ = false;

  Timer timer_;
  Time timer_due_ = Time::max();
  Time entered_;  ///< When it began to open, or to close.
  Time last_traffic_;
  Time last_heard_{};  ///< When a message last came.
  Time last_backlog_{};
  std::optional<Time> check_due_;
  std::optional<Time> unanswered_since_;
  std::optional<Time> message_began_;
  std::optional<Time> blocked_since_;
};

}  // namespace mcxgw::net
