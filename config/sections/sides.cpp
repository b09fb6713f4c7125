#include "config/sections/sides.hpp"

#include <set>

#include "config/sections/addresses.hpp"
#include "config/sections/credentials.hpp"
#include "config/sections/media.hpp"
#include "config/sections/names.hpp"

namespace mcxgw::config {
namespace {

/// An address goes into both lists, so that it is found by its text and by its value.
bool add_inside_host(Inside& inside, std::string_view text) {
  const auto host = parse_domain(text);
  const auto block = AddressBlock::parse(text);
  if (host) inside.hosts.push_back(*host);
  if (block) inside.host_blocks.push_back(*block);
  return host || block;
}

void add_default_inside_hosts(Inside& inside, const Settings& settings) {
  std::set<std::string> hosts;
  for (const routing::Server& server : settings.topology.servers()) {
    hosts.insert(routing::host_of(server.psi));
    for (const NextHop& hop : settings.link(server).next_hops) hosts.insert(hop.host);
  }
  for (const Listener& listener : inside.listen) {
    if (!listener.endpoint.address.is_unspecified()) hosts.insert(listener.endpoint.address.host());
    hosts.emplace(routing::without_port(listener.advertised).value_or(""));
  }
  for (const auto* blocks : {&inside.accept_from, &inside.media_from}) {
    for (const AddressBlock& block : *blocks)
      hosts.insert(block.prefix_length == 128 ? block.base.host() : block.text());
  }
  hosts.erase(settings.topology.self().gateway_host);
  for (const std::string& domain : settings.topology.self().domains) hosts.erase(domain);
  for (const std::string& host : hosts) add_inside_host(inside, host);
}

/// An asserted identity is an ID pattern, or a host alone, as a server's may be.
bool add_migration_sender(Inside& inside, routing::IdPatterns& patterns, std::string_view text) {
  if (patterns.add(text)) return true;
  const std::string host = routing::is_host(text) ? routing::canonical_host(text) : routing::comparable_psi(text);
  if (!routing::is_host(host)) return false;
  inside.migration_sender_hosts.push_back(host);
  return true;
}

void read_migration_senders(const Value& list, Inside& inside) {
  if (!narrows(list)) return;
  routing::IdPatterns& patterns = inside.migration_senders.emplace();
  for (const Value& item : list.items()) {
    item.as([&](std::string_view text) { return add_migration_sender(inside, patterns, text); },
            "an asserted identity; write a URI or an ID pattern, such as `sip:ptt-pf@core.alpha.example`");
  }
}

}  // namespace

Inside read_inside(const Value& value, const Settings& settings) {
  const Section section =
      value.required("{listen: [tcp://10.0.0.1:5060], accept_from: [10.0.0.0/24]}")
          .section({"listen", "accept_from", "media_from", "hosts", "migration_senders", "tls", "protection"});
  Inside inside{.listen = read_listeners(section["listen"]),
                .accept_from = read_each(section["accept_from"].required("[10.0.0.0/24]"), read_block),
                .tls = read_inside_tls(section["tls"]),
                .protection = read_protection(section["protection"], settings.topology.self().gateway_uri, {})};
  inside.media_from = read_media_from(section["media_from"], inside.accept_from);
  read_migration_senders(section["migration_senders"], inside);

  const Value hosts = section["hosts"];
  if (!hosts.given() || hosts.is_blank()) add_default_inside_hosts(inside, settings);
  for (const Value& item : hosts.items()) {
    item.as([&](std::string_view text) { return add_inside_host(inside, text); },
            "a host or a CIDR block; write one such as `\"*.core.alpha.example\"` or `10.0.0.0/8`");
  }
  return inside;
}

Outside read_outside(const Value& value) {
  const Section section = value.required("{listen: [tls://192.0.2.1:5061]}").section({"listen", "tls"});
  return {read_listeners(section["listen"]), read_outside_tls(section["tls"])};
}

}  // namespace mcxgw::config
