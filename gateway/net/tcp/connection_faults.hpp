// What an operator is told when a connection fails: the cause, whose it is, and what to do.
#pragma once

#include <string_view>

#include "config/settings.hpp"
#include "gateway/sip/wire.hpp"
#include "gateway/tls/fault.hpp"

namespace mcxgw::net {

tls::Fault connect_fault(int error, const sip::Flow& flow, const IpAddress& local);
/// `key` names the limit that was passed.
tls::Fault unread_fault(std::string_view key);

tls::Fault connect_timeout(const Endpoint& remote, const config::Timers& timers);
tls::Fault handshake_timeout(const config::Timers& timers);
tls::Fault message_timeout(const config::Timers& timers);
tls::Fault reader_timeout(const config::Timers& timers);

}  // namespace mcxgw::net
