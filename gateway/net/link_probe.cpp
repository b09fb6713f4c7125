#include "gateway/net/link_probe.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <random>

#include "config/listener_choice.hpp"
#include "gateway/dns/resolver.hpp"
#include "gateway/net/host_addresses.hpp"
#include "gateway/net/loop/hooks.hpp"
#include "gateway/net/tcp/connection.hpp"
#include "gateway/net/udp/datagram_port.hpp"
#include "gateway/sip/message.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::net {
namespace {

std::string random_token() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

/// Each step starts something, and then runs the loop until it has an outcome.
class LinkProbe final : sip::Receiver, telemetry::Observer, Connection::Owner, TurnEnd {
 public:
  LinkProbe(Loop& loop, const tls::Prepared& prepared, const routing::Partner& partner,
            const std::function<void(const ProbeStep&)>& report)
      : TurnEnd{loop},
        context_{loop, *this, prepared.settings, prepared.trust, this},
        partner_{partner},
        report_{report} {}

  std::vector<Endpoint> resolve(const config::NextHop& hop) {
    if (hop.address) return {{*hop.address, hop.port}};
    config::Settings only_this_hop;
    only_this_hop.outside.listen = context_.settings->outside.listen;
    only_this_hop.resolvers = context_.settings->resolvers;
    only_this_hop.partner_links.emplace_back().next_hops = {hop};
    resolver_.follow(only_this_hop);
    run_until([this] { return resolved_.has_value(); }, std::chrono::minutes{1});

    std::vector<std::string> texts;
    for (const Endpoint& endpoint : resolved_.value_or(std::vector<Endpoint>{})) texts.push_back(endpoint.text());
    if (texts.empty()) {
      fail("DNS",
           {warning_.empty() ? "no answer" : warning_, tls::Fault::Whose::either,
            "check the name and dns.resolvers, or have the partner publish its records", partner_.key + ".next_hops"});
      return {};
    }
    report_({"DNS", fmt::format("{} is at {}", hop.host, tls::names_text(texts))});
    return *resolved_;
  }

  bool try_address(Transport transport, const Endpoint& remote) {
    const std::optional<size_t> listener = context_.settings->listener_for(Side::outside, transport, remote.address);
    if (!listener) {
      return fail("connection", {"no outside listener can send to " + remote.text(), tls::Fault::Whose::ours,
                                 "add one of that transport and address family", "outside.listen"});
    }
    HostNetworks networks;
    const size_t chosen = config::listener_towards(context_.settings->outside.listen, *listener, remote.address,
                                                   networks.towards(remote.address, Loop::now()));
    flow_ = {Side::outside, transport, static_cast<uint16_t>(chosen), remote, 0, partner_.id};
    if (transport == Transport::udp) return open_port() && ask_options(socket_.local_endpoint());
    const bool passed = connect() && ask_options(connection_->local());
    connection_->end({});
    connection_->write_out();
    return passed;
  }

 private:
  bool open_port() {
    const IpAddress& local = context_.settings->outside.listen[flow_.listener].endpoint.address;
    socket_ = Socket::listening(Transport::udp, {local, 0}, context_.settings->dscp);
    if (!socket_) {
      const std::string cause = error_text(errno);
      return fail("connection", {fmt::format("cannot send from {}: {}", local.text(), cause), tls::Fault::Whose::ours,
                                 "run the probe on the host that has that address", "outside.listen"});
    }
    port_.emplace(context_, socket_, flow_).start();
    return true;
  }

  bool connect() {
    Owner& owner = *this;
    connection_.emplace(context_, owner, flow_).dial();
    // The connection keeps its own deadline.
    run_until([this] { return opened_ || ended_; }, 2 * context_.settings->timers.handshake);
    if (!opened_ && connection_->tls() == nullptr) return fail("connection", ended_.value_or(tls::Fault{"no answer"}));
    report_({"connection", fmt::format("from {} to {}", connection_->local().address.text(), flow_.remote.text())});
    if (!opened_) return fail("TLS", ended_.value_or(tls::Fault{"no answer"}));
    if (connection_->tls() != nullptr) report_({"TLS", connection_->tls()->summary()});
    return true;
  }

  bool ask_options(const Endpoint& local) {
    const std::string request = options_from(local);
    const Duration patience = std::max<Duration>(context_.settings->timers.failover, std::chrono::seconds{2});
    const Time began = Loop::now();
    Timer repeat{context_.loop, [&] { port_->send(flow_, request); }};
    if (port_) {
      port_->send(flow_, request);
      repeat.repeat(std::chrono::milliseconds{500});
    } else {
      connection_->send(request);
    }
    run_until([this] { return answer_ || ended_ || !warning_.empty(); }, patience);

    if (answer_) return judge_answer(Loop::now() - began);
    if (ended_) return fail("OPTIONS", *ended_);
    if (!warning_.empty()) {
      return fail("OPTIONS",
                  {warning_, tls::Fault::Whose::ours, "check this host's routes and firewall", "outside.listen"});
    }
    return fail("OPTIONS",
                {fmt::format("no answer from {} in {}s", flow_.remote.text(), patience / std::chrono::seconds{1}),
                 port_ ? tls::Fault::Whose::either : tls::Fault::Whose::theirs,
                 fmt::format("have the partner check that SIP runs on that port, and that it{} admits {}",
                             port_ ? " and every firewall on the way" : "", local.address.text())});
  }

  std::string options_from(const Endpoint& local) const {
    constexpr auto protocols = spelled("UDP", "TCP", "TLS");
    return fmt::format(
        "OPTIONS {0} SIP/2.0\r\n"
        "Via: SIP/2.0/{1} {2};branch={3};rport\r\n"
        "Max-Forwards: 70\r\n"
        "From: <{4}>;tag={5}\r\n"
        "To: <{0}>\r\n"
        "Call-ID: {6}\r\n"
        "CSeq: 1 OPTIONS\r\n"
        "Content-Length: 0\r\n\r\n",
        partner_.gateway_uri, protocols[index_of(flow_.transport)], local.text(), branch_,
        context_.settings->topology.self().gateway_uri, random_token(), random_token());
  }

  bool judge_answer(Duration took) const {
    const int status = answer_->status();
    const std::string_view warning = answer_->get(sip::Header::warning);
    const std::string said = fmt::format("{} {}{}", status, abridged(answer_->phrase()),
                                         warning.empty() ? "" : " (Warning: " + abridged(warning) + ")");
    if (status == 503) {
      return fail("OPTIONS", {"the peer answered " + said, tls::Fault::Whose::theirs,
                              "ask the partner whether that node is draining or overloaded"});
    }
    if (status == 401 || status == 403 || status == 407) {
      return fail("OPTIONS", {"the peer answered " + said, tls::Fault::Whose::theirs,
                              "have the partner admit this gateway by its address or certificate"});
    }
    report_({"OPTIONS", fmt::format("{} from {} in {:.1f} ms", said, flow_.remote.text(),
                                    std::chrono::duration<double, std::milli>{took}.count())});
    return true;
  }

  bool fail(std::string_view step, tls::Fault fault) const {
    report_({step, {}, std::move(fault)});
    return false;
  }

  void run_until(std::function<bool()> done, Duration patience) {
    Timer deadline{context_.loop, [] {}};
    deadline.start(patience);
    done_ = [&] { return done() || !deadline.running(); };
    while (!done_()) context_.loop.run();
    done_ = nullptr;
  }

  void settle() override { resolver_.report(*this, Loop::now()); }
  void write_out() override {
    if (port_) port_->write_out();
    if (connection_) connection_->write_out();
    if (done_ && done_()) context_.loop.stop();
  }

  void on_message(const sip::Arrival& arrival, Time /*now*/) override {
    sip::Message message = sip::Message::parse(arrival.bytes);
    if (!answer_ && message.status() >= 200 && message.ids().via.branch == branch_) answer_ = std::move(message);
  }
  void on_resolved(std::string_view /*hop*/, std::span<const sip::ResolvedAddress> addresses, Time /*now*/) override {
    std::vector<Endpoint>& endpoints = resolved_.emplace();
    for (const sip::ResolvedAddress& address : addresses) endpoints.push_back(address.endpoint);
  }
  void on_connection_lost(sip::ConnectionId /*connection*/, std::string_view /*cause*/, Time /*now*/) override {}
  std::optional<Time> advance(Time /*now*/) override { return std::nullopt; }
  void warn(std::string_view /*event*/, std::string_view text, Time /*now*/) override { warning_ = text; }

  void on_open(Connection& /*connection*/) override { opened_ = true; }
  void on_output(Connection& /*connection*/) override {}
  void on_ended(Connection& /*connection*/, Connection::State /*was*/, const tls::Fault& fault) override {
    ended_ = fault;
  }

  SocketContext context_;
  const routing::Partner& partner_;
  const std::function<void(const ProbeStep&)>& report_;
  const std::string branch_ = "z9hG4bK" + random_token();
  std::function<bool()> done_;

  dns::Resolver resolver_{context_.loop, *this};
  sip::Flow flow_;
  Socket socket_;
  std::optional<DatagramPort> port_;
  std::optional<Connection> connection_;

  std::optional<std::vector<Endpoint>> resolved_;
  bool opened_ = false;
  std::optional<tls::Fault> ended_;
  std::optional<sip::Message> answer_;
  std::string warning_;
};

}  // namespace

bool probe_hop(const tls::Prepared& prepared, const routing::Partner& partner, const config::NextHop& hop,
               const std::function<void(const ProbeStep&)>& report) {
  Loop loop;
  const std::vector<Endpoint> addresses = LinkProbe{loop, prepared, partner, report}.resolve(hop);
  bool passed = !addresses.empty();
  for (const Endpoint& address : addresses) {
    if (!LinkProbe{loop, prepared, partner, report}.try_address(hop.transport, address)) passed = false;
  }
  return passed;
}

}  // namespace mcxgw::net
