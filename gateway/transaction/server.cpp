#include "gateway/transaction/server.hpp"

#include "gateway/sip/echo.hpp"

namespace mcxgw::transaction {

ServerTransaction::ServerTransaction(Context& context, const ServerKey& key, bool is_invite, const sip::Flow& reply,
                                     std::shared_ptr<User> user, Charge charge)
    : context_{context},
      key_{key},
      is_invite_{is_invite},
      reply_{reply},
      user_{std::move(user)},
      charge_{std::move(charge)} {}

void ServerTransaction::respond(int status, std::string bytes) {
  const bool success = status / 100 == 2;
  if (state_ != State::proceeding && !(state_ == State::accepted && success)) return;
  context_.wire.send(reply_, bytes);
  if (state_ == State::accepted) return;
  if (status < 200) {
    last_response_ = std::move(bytes);
  } else if (!is_invite_) {
    if (!reply_.reliable()) context_.completed.add(key_, sip::without_echo(bytes), std::move(charge_));
    terminate();
  } else {
    state_ = success ? State::accepted : State::completed;
    charge_.resize(bytes.size());
    std::string unneeded;
    last_response_.swap(success ? unneeded : bytes);
    if (!success && !reply_.reliable()) timer_g_.start(interval_);
    timer_h_i_l_.start(64 * t1);
  }
}

void ServerTransaction::on_retransmission(const sip::Flow& reply) {
  if (reply.reliable()) reply_ = reply;  // The sender has lost its connection and made another.
  const bool repeats = state_ == State::proceeding || state_ == State::completed;
  if (repeats && !last_response_.empty()) context_.wire.send(reply_, last_response_);
}

bool ServerTransaction::on_ack() {
  if (state_ == State::completed) {
    state_ = State::confirmed;
    timer_g_.stop();
    timer_h_i_l_.start(reply_.reliable() ? Duration{} : t4);
  }
  return state_ != State::accepted;
}

void ServerTransaction::on_timer_g() {
  context_.wire.send(reply_, last_response_);
  interval_ = std::min(2 * interval_, t2);
  timer_g_.start(interval_);
}

void ServerTransaction::terminate() {
  state_ = State::terminated;
  timer_g_.stop();
  context_.end(key_);
}

}  // namespace mcxgw::transaction
