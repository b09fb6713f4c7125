#include <fmt/format.h>

#include "config/consistency/consistency.hpp"
#include "config/sections/addresses.hpp"

namespace mcxgw::config {
namespace {

/// Once, for the first such partner.
void warn_of_unhidden_sdp(const Settings& settings, Findings& findings) {
  for (const routing::Partner& partner : settings.topology.partners()) {
    if (!partner.allow.contains(Permission::calls) || !settings.link(partner).hide_topology) continue;
    if (!settings.link(partner).relay_media) continue;
    const std::string key = partner.key + ".allow";
    return findings.warning(settings.position_of(key), key,
                            "with `calls` and `hide_topology` but no `media` section, SDP still shows inside "
                            "addresses, and voice needs a route between the networks; write "
                            "`media: {inside: ADDRESS, outside: ADDRESS}`, or `relay_media: false` if that is meant");
  }
}

void check_media_from(const Settings& settings, Side side, const std::string& owner,
                      const std::vector<AddressBlock>& blocks, Findings& findings) {
  const std::string key = owner + ".media_from";
  const std::string address_key = fmt::format("media.{}", name_of(side));
  if (!findings.was_read(key) || !findings.was_read(owner + ".accept_from")) return;
  if (blocks.empty()) {
    return findings.error(settings.position_of(key), key,
                          "is needed with `media` where there is no `accept_from`; list the blocks that its SDP may "
                          "name, such as `media_from: [192.0.2.0/24]`");
  }
  const IpAddress& own = settings.media.value().addresses[side].bound;
  const auto is_reachable = [&](const AddressBlock& block) { return block.base.is_v4() == own.is_v4(); };
  if (!findings.was_read(address_key) || std::ranges::any_of(blocks, is_reachable)) return;
  findings.warning(settings.position_of(key), key,
                   fmt::format("no block is of the IP family of {}, {}, so every call would get 488; add one that is",
                               address_key, own.text()));
}

void warn_of_listeners_among_ports(const Settings& settings, Findings& findings) {
  const Media& media = settings.media.value();
  for (const Side side : every<Side>) {
    for (const Listener& listener : settings.listeners(side)) {
      const auto& [address, port] = listener.endpoint;
      const auto is_there = [&at = address](const MediaAddress& one) { return at.is_unspecified() || at == one.bound; };
      if (port < media.first_port || port > media.last_port || std::ranges::none_of(media.addresses.values, is_there))
        continue;
      findings.warning(settings.position_of("media.ports"), "media.ports",
                       fmt::format("{}-{} holds the port of {}, which media cannot use; move one of them",
                                   media.first_port, media.last_port, url_of(listener)));
    }
  }
}

}  // namespace

void check_media(const Settings& settings, Findings& findings) {
  if (!settings.media) return warn_of_unhidden_sdp(settings, findings);
  if (!settings.store.file && findings.was_read("store")) {
    findings.error(settings.position_of("media"), "media",
                   "needs `store.file`, so that calls outlast a restart; write `store: {file: FILE}`");
  }
  check_media_from(settings, Side::inside, "inside", settings.inside.media_from, findings);
  for (const routing::Partner& partner : settings.topology.partners()) {
    if (settings.relays_media(partner) && partner.allow.contains(Permission::calls))
      check_media_from(settings, Side::outside, partner.key, settings.link(partner).media_from, findings);
  }
  if (!findings.was_read("media")) return;
  if (settings.media->streams() == 0) {
    findings.error(settings.position_of("media.ports"), "media.ports",
                   "is too small for one stream, since both sides share one address; give it at least four ports");
  }
  warn_of_listeners_among_ports(settings, findings);
}

}  // namespace mcxgw::config
