#include "gateway/net/network.hpp"

#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <deque>
#include <utility>

#include "config/load.hpp"
#include "gateway/dns/resolver.hpp"
#include "gateway/net/host_addresses.hpp"
#include "gateway/net/loop/hooks.hpp"
#include "gateway/net/socket_context.hpp"
#include "gateway/net/tcp/acceptor.hpp"
#include "gateway/net/tcp/connection_table.hpp"
#include "gateway/net/udp/datagram_port.hpp"
#include "gateway/tls/trust.hpp"

namespace mcxgw::net {
namespace {

std::string_view listen_remedy(int error) {
  switch (error) {
    case EADDRINUSE: return "stop the program that has the port (`ss -lntup` names it), or change";
    case EADDRNOTAVAIL:
      return "give this host that address, set the sysctl ip_nonlocal_bind if it is a floating one, or change";
    case EACCES: return "grant CAP_NET_BIND_SERVICE, or use a port above 1023 in";
    case EMFILE: return "raise the limit of open files (LimitNOFILE), or shorten";
    default: return "check";
  }
}

}  // namespace

class Network::Parts final : private TurnEnd {
 public:
  Parts(Loop& loop, std::shared_ptr<const config::Settings> settings, telemetry::Observer& observer)
      : TurnEnd{loop}, context{loop, observer, std::move(settings)} {}

  struct Listener {
    Socket socket;
    std::optional<DatagramPort> datagrams;
    std::optional<Acceptor> streams;
  };

  std::optional<std::string> listen(Side side, const config::Listener& configured) {
    Socket socket = Socket::listening(configured.transport, configured.endpoint, context.settings->dscp);
    if (!socket) {
      const int error = errno;
      return fmt::format("cannot listen on {}://{}: {}; {} {}.listen", name_of(configured.transport),
                         configured.endpoint.text(), error_text(error), listen_remedy(error), name_of(side));
    }
    std::deque<Listener>& opened = listeners[index_of(side)];
    const sip::Flow flow{side, configured.transport, static_cast<uint16_t>(opened.size())};
    Listener& listener = opened.emplace_back();
    listener.socket = std::move(socket);
    if (configured.transport == Transport::udp) {
      listener.datagrams.emplace(context, listener.socket, flow);
    } else {
      listener.streams.emplace(context, listener.socket, flow, table);
    }
    return std::nullopt;
  }

  template <typename Action>
  void for_each_listener(Action action) {
    for (auto& side : listeners) {
      for (Listener& listener : side) action(listener);
    }
  }

  void wake() {
    context.loop.post([] {});
  }

  void flush(Duration patience, std::function<void()> done) {
    flushed_ = std::move(done);
    flush_timer_.start(patience);
    wake();
  }

  void part(Duration patience, std::function<void()> done) {
    parting_ = true;
    table.part();
    flush(patience, std::move(done));
    delivery_check_.repeat(std::chrono::milliseconds{500});
  }

  SocketContext context;
  ConnectionTable table{context};
  dns::Resolver resolver{context.loop, context.observer};
  std::array<std::deque<Listener>, 2> listeners;
  HostNetworks host_networks;

 private:
  void settle() override {
    if (context.receiver == nullptr) return;
    context.now = Loop::now();
    resolver.report(*context.receiver, context.now);
    table.report_losses();
    const std::optional<Time> due = context.receiver->advance(context.now);
    // An alarm that is too early costs one idle turn, which is less than moving it on every turn would.
    if (due && (!alarm_.running() || *due < alarm_due_)) {
      alarm_due_ = *due;
      alarm_.start(*due - context.now);
    }
  }

  void write_out() override {
    for_each_listener([](Listener& listener) {
      if (listener.datagrams) listener.datagrams->write_out();
    });
    table.write_out();
    if (context.receiver != nullptr && table.has_losses()) wake();
    if (flushed_ && (parting_ ? table.all_closed() : table.is_quiet())) end_flush();
  }

  void end_flush() {
    flush_timer_.stop();
    delivery_check_.stop();
    context.loop.post(std::exchange(flushed_, nullptr));
  }

  void check_delivery() {
    if (std::exchange(was_delivered_, table.all_delivered()) && was_delivered_) end_flush();
  }

  bool parting_ = false;
  bool was_delivered_ = false;
  Timer delivery_check_{context.loop, [this] { check_delivery(); }};
  Timer alarm_{context.loop, [] {}};
  Time alarm_due_{};
  Timer flush_timer_{context.loop, [this] { end_flush(); }};
  std::function<void()> flushed_;
};

Network::Network(Loop& loop, std::shared_ptr<const config::Settings> settings, telemetry::Observer& observer)
    : parts_{std::make_unique<Parts>(loop, std::move(settings), observer)} {}

Network::~Network() = default;

std::optional<std::string> Network::open() {
  SocketContext& context = parts_->context;
  const tls::Prepared prepared = tls::prepare(context.settings);
  for (const config::Diagnostic& diagnostic : prepared.diagnostics) {
    if (diagnostic.severity == config::Diagnostic::Severity::error) {
      return config::describe(diagnostic, context.settings->file);
    }
  }
  context.trust = prepared.trust;
  for (const Side side : {Side::inside, Side::outside}) {
    for (const config::Listener& listener : context.settings->listeners(side)) {
      if (auto error = parts_->listen(side, listener)) return error;
    }
  }
  return std::nullopt;
}

void Network::set_tap(Tap& tap) { parts_->context.tap = &tap; }

void Network::on_partner_certificate(CertificateListener listener) {
  parts_->context.certificate_listener = std::move(listener);
}

void Network::attach(sip::Receiver& receiver) {
  parts_->context.receiver = &receiver;
  parts_->resolver.follow(*parts_->context.settings);
  parts_->for_each_listener([](Parts::Listener& listener) {
    if (listener.datagrams) listener.datagrams->start();
    if (listener.streams) listener.streams->start();
  });
}

void Network::commit(const tls::Prepared& prepared) {
  SocketContext& context = parts_->context;
  context.settings = prepared.settings;
  const std::shared_ptr<const tls::Trust> before = std::exchange(context.trust, prepared.trust);
  parts_->for_each_listener([&](Parts::Listener& listener) { listener.socket.set_dscp(context.settings->dscp); });
  parts_->table.reload(*before);
  parts_->resolver.follow(*context.settings);
}

sip::ConnectionId Network::connect(const sip::Flow& flow) { return parts_->table.connect(flow); }

void Network::send(const sip::Flow& flow, std::string_view bytes) {
  if (flow.reliable()) return parts_->table.send(flow, bytes);
  std::optional<DatagramPort>& port = parts_->listeners[index_of(flow.side)][flow.listener].datagrams;
  if (port) port->send(flow, bytes);
}

bool Network::holds(const IpAddress& local) { return host_holds(local); }

std::span<const AddressBlock> Network::networks_towards(const IpAddress& remote) {
  return parts_->host_networks.towards(remote, parts_->context.now);
}

void Network::offer(const sip::Flow& flow, std::string_view request, sip::Ticket ticket) {
  flow.reliable() ? parts_->table.send(flow, request, ticket) : send(flow, request);
}

bool Network::had_backlog(sip::ConnectionId connection, Time since) const {
  return parts_->table.had_backlog(connection, since);
}

void Network::part(Duration patience, std::function<void()> done) { parts_->part(patience, std::move(done)); }
void Network::wake() { parts_->wake(); }
void Network::flush(Duration patience, std::function<void()> done) { parts_->flush(patience, std::move(done)); }

Endpoint Network::local_endpoint(Side side, size_t listener) const {
  return parts_->listeners[index_of(side)][listener].socket.local_endpoint();
}

size_t Network::connections() const { return parts_->table.size(); }
uint64_t Network::datagrams_dropped() const { return parts_->context.datagrams_dropped; }
std::vector<tls::CertificateExpiry> Network::certificate_expiries() const { return parts_->context.trust->expiries(); }

}  // namespace mcxgw::net
