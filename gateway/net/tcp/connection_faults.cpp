#include "gateway/net/tcp/connection_faults.hpp"

#include <fmt/core.h>

#include <cerrno>

#include "gateway/net/socket.hpp"

namespace mcxgw::net {
namespace {

constexpr std::string_view check_the_path =
    "check the route and both firewalls, and that the peer admits this gateway's address";

std::string duration_text(config::Milliseconds duration) {
  return duration.count() % 1000 == 0 ? fmt::format("{}s", duration.count() / 1000)
                                      : fmt::format("{}ms", duration.count());
}

}  // namespace

tls::Fault connect_fault(int error, const sip::Flow& flow, const IpAddress& local) {
  const std::string cause = fmt::format("cannot connect to {}: {}", flow.remote.text(), error_text(error));
  if (error == ECONNREFUSED) {
    return {cause, tls::Fault::Whose::theirs,
            "nothing listens there: have the peer start its service, or correct the address in next_hops"};
  }
  if (is_shortage(error)) return {cause, tls::Fault::Whose::ours, "raise the limit of open files (LimitNOFILE)"};
  if (error == EADDRNOTAVAIL || error == EINVAL || error == ENETUNREACH) {
    return {
        cause, tls::Fault::Whose::ours,
        fmt::format("traffic leaves from {}: check that this host has that address, and a route from it", local.text()),
        fmt::format("{}.listen", name_of(flow.side))};
  }
  return {cause, tls::Fault::Whose::either, std::string{check_the_path}};
}

tls::Fault unread_fault(std::string_view key) {
  return {"the peer does not read, and too much waits for it", tls::Fault::Whose::theirs, "check the peer's load",
          std::string{key}};
}

tls::Fault connect_timeout(const Endpoint& remote, const config::Timers& timers) {
  return {fmt::format("cannot connect to {}: no answer in {}", remote.text(), duration_text(timers.handshake)),
          tls::Fault::Whose::either, std::string{check_the_path}, "timers.handshake"};
}

tls::Fault handshake_timeout(const config::Timers& timers) {
  return {"the peer did not finish the TLS handshake in " + duration_text(timers.handshake), tls::Fault::Whose::either,
          "check that the port speaks TLS, and that large packets pass between the two", "timers.handshake"};
}

tls::Fault message_timeout(const config::Timers& timers) {
  return {"the peer left a message unfinished for " + duration_text(timers.message), tls::Fault::Whose::theirs,
          "check that the port speaks SIP over this transport", "timers.message"};
}

tls::Fault reader_timeout(const config::Timers& timers) {
  return {"the peer read nothing for " + duration_text(timers.message), tls::Fault::Whose::theirs,
          "check the peer's load", "timers.message"};
}

}  // namespace mcxgw::net
