#include "config/sections/addresses.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/yaml/encoding.hpp"
#include "config/yaml/scalars.hpp"

namespace mcxgw::config {
namespace {

std::optional<Transport> take_transport(std::string_view& url) {
  const size_t end = url.find("://");
  const auto transport = end == std::string_view::npos ? std::nullopt : parse_word<Transport>(url.substr(0, end));
  if (transport) url.remove_prefix(end + 3);
  return transport;
}

std::optional<Listener> read_listen_address(const Value& value) {
  auto listener = value.as(parse_listener,
                           "a listener; write udp://, tcp:// or tls://, an IP address and a port from 1 to 65535, such "
                           "as `udp://192.0.2.1:5060` or `\"tls://[2001:db8::1]:5061\"`");
  if (listener) listener->position = value.position();
  return listener;
}

std::optional<HostPort> parse_advertised(std::string_view text) {
  take_transport(text);
  if (const auto address = IpAddress::parse(text); address && !address->is_unspecified()) {
    return HostPort{address->host(), address};
  }
  const auto advertised = parse_host_port(text);
  return advertised && !advertised->is_wildcard() ? advertised : std::nullopt;
}

std::optional<Listener> read_listener(const Value& item) {
  std::optional<Listener> listener;
  if (item.is_section()) {
    const Section section = item.section({"address", "advertise"});
    listener = read_listen_address(section["address"].required("udp://192.0.2.1:5060"));
    const auto advertised = section["advertise"].as(
        parse_advertised, "an address that peers can reach; write HOST or HOST:PORT, such as `gw.alpha.example:5061`");
    if (listener && advertised) {
      const uint16_t port = advertised->port == 0 ? listener->endpoint.port : advertised->port;
      listener->advertised = fmt::format("{}:{}", advertised->host, port);
    }
    if (section["advertise"].given()) return listener;
  } else {
    listener = read_listen_address(item);
  }
  if (listener && listener->endpoint.address.is_unspecified()) {
    item.fail(fmt::format(R"(`{0}` gives peers no address to answer; write `{{address: "{0}", advertise: HOST}}`)",
                          url_of(*listener)));
  }
  return listener;
}

std::optional<NextHop> parse_next_hop(std::string_view url) {
  std::string_view rest = url;
  const auto transport = take_transport(rest);
  const auto target = parse_host_port(rest);
  if (!transport || !target || target->is_wildcard()) return std::nullopt;
  NextHop hop{std::string{url}, *transport, target->host, target->address, target->port};
  if (hop.address && hop.port == 0) hop.port = default_port(hop.transport);
  return hop;
}

std::optional<NextHop> read_hop_address(const Value& value, uint64_t priority, uint64_t weight) {
  auto hop = value.as(parse_next_hop,
                      "a next hop; write udp://, tcp:// or tls://, a host, and perhaps a port from 1 to 65535, such as "
                      "`tls://gw.bravo.example:5061` or `\"tcp://[2001:db8::1]:5060\"`");
  if (!hop) return std::nullopt;
  hop->priority = static_cast<uint32_t>(priority);
  hop->weight = static_cast<uint32_t>(weight);
  hop->position = value.position();
  return hop;
}

std::optional<NextHop> read_next_hop(const Value& item, size_t place) {
  if (!item.is_section()) return read_hop_address(item, place, 1);
  const Section section = item.section({"address", "priority", "weight"});
  const uint64_t priority = read_integer(section["priority"], 0, UINT16_MAX).value_or(0);
  const uint64_t weight = read_integer(section["weight"], 1, UINT16_MAX).value_or(1);
  return read_hop_address(section["address"].required("tcp://192.0.2.10:5060"), priority, weight);
}

}  // namespace

std::optional<HostPort> parse_host_port(std::string_view text) {
  const auto host = routing::without_port(text);
  if (!host || !routing::is_host(*host)) return std::nullopt;
  HostPort result{routing::canonical_host(*host)};
  result.address = IpAddress::parse(result.host);
  // 192.0.2.300 is a mistyped address, and must not go to DNS as a name.
  if (!result.address && host->find_first_not_of("0123456789.") == std::string_view::npos) return std::nullopt;
  if (host->size() == text.size()) return result;
  result.port = parse_number<uint16_t>(text.substr(host->size() + 1)).value_or(0);
  return result.port == 0 ? std::nullopt : std::optional{result};
}

std::optional<Listener> parse_listener(std::string_view url) {
  const auto transport = take_transport(url);
  const auto endpoint = Endpoint::parse(url);
  if (!transport || !endpoint || endpoint->port == 0) return std::nullopt;
  return Listener{*transport, *endpoint, endpoint->text()};
}

std::vector<Listener> read_listeners(const Value& list) {
  return read_each(list.required("[tcp://192.0.2.1:5060]"), read_listener);
}

std::vector<NextHop> read_next_hops(const Value& list) {
  std::vector<NextHop> hops;
  for (const Value& item : list.required("[tls://192.0.2.10:5061]").items()) {
    auto hop = read_next_hop(item, hops.size());
    if (!hop) continue;
    const auto is_same = [&](const NextHop& other) {
      return other.transport == hop->transport && other.port == hop->port && other.host == hop->host;
    };
    if (std::any_of(hops.begin(), hops.end(), is_same)) {
      list.reading().findings.warning(hop->position, list.key(),
                                      fmt::format("{} is listed twice and tried once; remove one", shown(hop->text)));
    } else {
      hops.push_back(std::move(*hop));
    }
  }
  return hops;
}

std::optional<AddressBlock> read_block(const Value& value) {
  return value.as(AddressBlock::parse,
                  "an IP address or a CIDR block; write one such as `192.0.2.7` or `192.0.2.0/24`");
}

std::optional<Endpoint> parse_endpoint(std::string_view text, uint16_t default_port) {
  if (const auto address = IpAddress::parse(text)) return Endpoint{*address, default_port};
  const auto endpoint = Endpoint::parse(text);
  return endpoint && endpoint->port != 0 ? endpoint : std::nullopt;
}

std::optional<Endpoint> read_endpoint(const Value& value, uint16_t default_port) {
  const auto parse = [&](std::string_view text) { return parse_endpoint(text, default_port); };
  return value.as(parse, fmt::format("an IP address and a port from 1 to 65535; write one such as `127.0.0.1:{0}` or "
                                     "`\"[::1]:{0}\"`",
                                     default_port));
}

std::string url_of(const Listener& listener) {
  return fmt::format("{}://{}", name_of(listener.transport), listener.endpoint.text());
}

}  // namespace mcxgw::config
