#include <fmt/format.h>

#include <algorithm>

#include "config/consistency/consistency.hpp"
#include "config/sections/addresses.hpp"
#include "config/yaml/encoding.hpp"

namespace mcxgw::config {
namespace {

bool share_a_port(const Listener& a, const Listener& b) {
  const IpAddress& first = a.endpoint.address;
  const IpAddress& second = b.endpoint.address;
  return a.endpoint.port == b.endpoint.port && (a.transport == Transport::udp) == (b.transport == Transport::udp) &&
         first.is_v4() == second.is_v4() && (first == second || first.is_unspecified() || second.is_unspecified());
}

template <typename Link>
const Link* first_over_tls(const std::vector<Link>& links) {
  const auto found =
      std::find_if(links.begin(), links.end(), [](const Link& l) { return l.transport == Transport::tls; });
  return found == links.end() ? nullptr : &*found;
}

class LinkCheck {
 public:
  LinkCheck(const Settings& settings, Findings& findings) : settings_{settings}, findings_{findings} {}

  void check_listeners() {
    for (const Listener& listener : settings_.inside.listen) take_port(listener, "inside.listen");
    for (const Listener& listener : settings_.outside.listen) take_port(listener, "outside.listen");
    if (findings_.was_read("admin.listen")) {
      take_port({Transport::tcp, settings_.admin.listen, {}, settings_.position_of("admin.listen")}, "admin.listen");
    }
    if (const Listener* listener = first_over_tls(settings_.inside.listen)) {
      need_certificate(Side::inside, listener->position, "inside.listen", url_of(*listener));
    }
    if (const Listener* listener = first_over_tls(settings_.outside.listen)) {
      need_certificate(Side::outside, listener->position, "outside.listen", url_of(*listener));
    }
  }

  void check_server(const routing::Server& server) {
    const std::string key = server.key + ".next_hops";
    const std::vector<NextHop>& hops = settings_.link(server).next_hops;
    for (const NextHop& hop : hops) check_hop(Side::inside, hop, key);
    if (const NextHop* hop = first_over_tls(hops)) need_inside_ca(hop->position, key, hop->text);
  }

  void check_partner(const routing::Partner& partner) {
    const std::string key = partner.key + ".next_hops";
    const PartnerLink& link = settings_.link(partner);
    const bool by_certificate = link.authenticate == PartnerLink::Authenticate::certificate &&
                                findings_.was_read(partner.key + ".authenticate");
    for (const NextHop& hop : link.next_hops) {
      if (by_certificate && hop.transport != Transport::tls) {
        findings_.error(hop.position, key,
                        fmt::format("{} is not TLS, but the partner is known by its certificate; write tls://, or on a "
                                    "private link `authenticate: address` with `accept_from`",
                                    shown(hop.text)));
      } else {
        check_hop(Side::outside, hop, key);
      }
    }
    const NextHop* tls_hop = first_over_tls(link.next_hops);
    if (!findings_.was_read(partner.key + ".tls")) return;
    if (!link.tls.ca && (by_certificate || tls_hop != nullptr)) {
      findings_.error(settings_.position_of(partner.key + ".tls"), partner.key,
                      fmt::format("nothing verifies the certificate of {}; write `tls: {{ca: FILE}}`{}",
                                  shown(partner.name), tls_hop != nullptr ? "" : ", or `authenticate: address`"));
    }
    if (tls_hop != nullptr && !link.tls.certificate)
      need_certificate(Side::outside, tls_hop->position, key, tls_hop->text);
  }

 private:
  void take_port(const Listener& listener, std::string_view key) {
    const auto other =
        std::find_if(open_.begin(), open_.end(), [&](const auto& l) { return share_a_port(l, listener); });
    if (other != open_.end()) {
      findings_.error(listener.position.line == 0 ? other->position : listener.position, key,
                      fmt::format("`{}` is already taken by `{}` on line {}; use another address or port",
                                  listener.endpoint.text(), url_of(*other), other->position.line));
    }
    open_.push_back(listener);
  }

  void check_hop(Side side, const NextHop& hop, std::string_view key) {
    need_listener(side, hop, key);
    const auto is_the_hop = [&](const Listener& listener) {
      return listener.transport == hop.transport && listener.endpoint.address == hop.address &&
             listener.endpoint.port == hop.port;
    };
    if (std::ranges::none_of(open_, is_the_hop)) return;
    findings_.warning(
        hop.position, key,
        shown(hop.text) + " is this gateway's own listener, so requests would loop; write the peer's address");
  }

  /// Traffic leaves from a listener's address, and over UDP from its very socket.
  void need_listener(Side side, const NextHop& hop, std::string_view key) {
    const std::string listen_key = fmt::format("{}.listen", name_of(side));
    const auto can_send = [&](const Listener& listener) {
      return settings_.listener_for(side, hop.transport, hop.address.value_or(listener.endpoint.address)).has_value();
    };
    const std::vector<Listener>& listeners = settings_.listeners(side);
    if (std::any_of(listeners.begin(), listeners.end(), can_send) || !findings_.was_read(listen_key)) return;
    const std::string_view family =
        !hop.address ? "" : (hop.address->is_v4() ? " with an IPv4 address" : " with an IPv6 address");
    findings_.error(hop.position, key,
                    fmt::format("{} has no listener to leave from; add a {}:// listener{} to `{}`", shown(hop.text),
                                name_of(hop.transport), family, listen_key));
  }

  void need_certificate(Side side, Position position, std::string_view key, std::string_view url) {
    const Tls& tls = side == Side::inside ? settings_.inside.tls : settings_.outside.tls;
    if (tls.certificate || !is_news(fmt::format("{}.tls.certificate", name_of(side)))) return;
    findings_.error(position, key,
                    fmt::format("{} needs this gateway's certificate; write `{}.tls: {{certificate: FILE, key: FILE}}`",
                                shown(url), name_of(side)));
  }

  void need_inside_ca(Position position, std::string_view key, std::string_view url) {
    if (settings_.inside.tls.ca || !is_news("inside.tls.ca")) return;
    findings_.error(position, key,
                    fmt::format("{} needs the CA that verifies the servers; write it in `inside.tls.ca`", shown(url)));
  }

  /// True the first time that `missing_key` is found wanting.
  bool is_news(const std::string& missing_key) {
    const bool first = findings_.was_read(missing_key);
    findings_.mark_unread(missing_key);
    return first;
  }

  const Settings& settings_;
  Findings& findings_;
  std::vector<Listener> open_;
};

/// A hop that is a name could be anywhere, since `check` asks no resolver.
void warn_of_unheard_servers(const Settings& settings, Findings& findings) {
  constexpr std::string_view key = "inside.accept_from";
  const auto written = settings.written.find(key);
  if (written == settings.written.end() || !findings.was_read(key) || !findings.was_read("servers")) return;
  std::optional<IpAddress> first;
  for (const ServerLink& link : settings.server_links) {
    for (const NextHop& hop : link.next_hops) {
      if (!hop.address || settings.accepts_inside(*hop.address)) return;
      if (!first) first = hop.address;
    }
  }
  if (!first) return;
  findings.warning(written->second.position, key,
                   fmt::format("{} covers no server's next hop, so what they send would be ignored; add the "
                               "addresses that they send from, such as `{}`",
                               shown(written->second.value), first->text()));
}

}  // namespace

void check_links(const Settings& settings, Findings& findings) {
  LinkCheck check{settings, findings};
  check.check_listeners();
  for (const routing::Server& server : settings.topology.servers()) check.check_server(server);
  for (const routing::Partner& partner : settings.topology.partners()) check.check_partner(partner);
  warn_of_unheard_servers(settings, findings);
}

}  // namespace mcxgw::config
