#include "gateway/node/relayed_calls.hpp"

#include <fmt/format.h>

#include <future>

#include "gateway/net/socket.hpp"
#include "gateway/telemetry/logging/redaction.hpp"

namespace mcxgw::node {

RelayedCalls::RelayedCalls(const std::shared_ptr<const config::Settings>& settings,
                           std::unique_ptr<store::Store>& store, net::Loop& loop, telemetry::Recorder& recorder)
    : store_{store}, loop_{loop}, recorder_{recorder}, relay_{recorder.live_state(), net::raise_descriptor_limit()} {
  configure(settings);
  // A million migrations take seconds to read, and come last.
  auto opening =
      std::async(settings->media ? std::launch::async : std::launch::deferred, [&] { store->open(settings); });
  while (opening.wait_for(std::chrono::milliseconds{1}) == std::future_status::timeout) sessions_.catch_up();
  opening.get();
  store->tables().on_change([this] { catch_up_soon(); });
  sessions_.catch_up();
}

RelayedCalls::~RelayedCalls() { store_.reset(); }

void RelayedCalls::configure(const std::shared_ptr<const config::Settings>& settings) {
  relay_.configure(*settings);
  sessions_.configure(settings);
}

/// On any thread.
void RelayedCalls::catch_up_soon() {
  if (is_catching_up_.exchange(true)) return;
  loop_.post([this] {
    is_catching_up_ = false;
    sessions_.catch_up();
  });
}

void RelayedCalls::review() {
  sessions_.catch_up();
  for (const auto& [call, cause] : sessions_.review()) {
    recorder_.warn("one_way_media",
                   fmt::format("media flows one way in the call {} with {}, from {} to {}: {}",
                               telemetry::without_tokens(call.call_id), call.partner, call.caller, call.target, cause),
                   net::Loop::now());
  }
  for (const std::string& text : relay_.take_msrp_warnings()) recorder_.warn("msrp_closed", text, net::Loop::now());
}

void RelayedCalls::show_free_ports() {
  for (const Side side : every<Side>)
    recorder_.live_state().media_ports_free[side].set(sessions_.ports().free_ports(side));
}

}  // namespace mcxgw::node
