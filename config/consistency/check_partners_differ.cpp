#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "config/consistency/consistency.hpp"
#include "config/yaml/encoding.hpp"

namespace mcxgw::config {
namespace {

using Partners = std::vector<const routing::Partner*>;

struct Source {
  AddressBlock block;
  const routing::Partner* partner;
};

/// Two partners' sources that overlap, in the order of the file.
struct Overlap {
  Source earlier;
  Source later;
};

/// A partner with no `accept_from` may come from anywhere.
std::vector<Source> sources_of(const Settings& settings, const Partners& partners) {
  static const std::vector<AddressBlock> anywhere{{IpAddress{}, 0},
                                                  AddressBlock::parse("0.0.0.0/0").value_or(AddressBlock{})};
  std::vector<Source> sources;
  for (const routing::Partner* partner : partners) {
    const std::vector<AddressBlock>& blocks = settings.link(*partner).accept_from;
    for (const AddressBlock& block : blocks.empty() ? anywhere : blocks) sources.push_back({block, partner});
  }
  return sources;
}

/// At most one for each partner. Blocks nest or are disjoint, so once they are sorted, a block can overlap only the
/// widest one that is still open.
std::map<size_t, Overlap> overlaps_among(const Settings& settings, const Partners& partners) {
  std::vector<Source> sources = sources_of(settings, partners);
  const auto rank = [](const Source& source) {
    return std::tuple{source.block.base.is_v4(), source.block.base, source.block.prefix_length, source.partner->index};
  };
  std::sort(sources.begin(), sources.end(), [&](const Source& a, const Source& b) { return rank(a) < rank(b); });

  std::map<size_t, Overlap> overlaps;
  const Source* widest = nullptr;
  for (const Source& source : sources) {
    if (widest == nullptr || !widest->block.overlaps(source.block)) {
      widest = &source;
    } else if (widest->partner != source.partner) {
      Overlap overlap{*widest, source};
      if (source.partner->index < widest->partner->index) std::swap(overlap.earlier, overlap.later);
      overlaps.emplace(overlap.later.partner->index, overlap);
    }
  }
  return overlaps;
}

void check_addresses_differ(const Settings& settings, const Partners& partners, Findings& findings) {
  for (const auto& [index, overlap] : overlaps_among(settings, partners)) {
    const std::string key = overlap.later.partner->key + ".accept_from";
    findings.error(settings.position_of(key), key,
                   fmt::format("`{}` overlaps `{}` of {}, so the two cannot be told apart; give each its own addresses",
                               overlap.later.block.text(), overlap.earlier.block.text(), overlap.earlier.partner->key));
  }
}

/// Each PEM block without its white space; a file that has none counts as one.
std::set<std::string> certificates_in(std::string bundle) {
  std::erase_if(bundle, is_space);
  std::set<std::string> certificates;
  for (size_t at = bundle.find("-----BEGIN"); at != std::string::npos; at = bundle.find("-----BEGIN", at + 1)) {
    certificates.insert(
        bundle.substr(at, std::min(bundle.find("-----END", at), bundle.find("-----BEGIN", at + 1)) - at));
  }
  return certificates.empty() ? std::set{bundle} : certificates;
}

void warn_of_our_identity(const Settings& settings, const routing::Partner& partner, Findings& findings) {
  if (partner.gateway_uri.empty() || partner.gateway_uri != settings.topology.self().gateway_uri) return;
  const std::string key = partner.key + ".gateway_uri";
  findings.warning(settings.position_of(key), key,
                   shown(partner.gateway_uri) +
                       " is this gateway's own, so its requests would enter under our name; write the partner's");
}

void check_certificates_differ(const Settings& settings, std::string_view name, const Partners& partners,
                               Findings& findings) {
  for (const auto& [index, overlap] : overlaps_among(settings, partners)) {
    const std::string key = overlap.later.partner->key + ".tls.names";
    if (!findings.was_read(key)) continue;
    findings.mark_unread(key);
    findings.error(settings.position_of(key), key,
                   fmt::format("{} under the same CA also names {}, so the two cannot be told apart; give each its own "
                               "`names`, `ca` or `accept_from`",
                               shown(name), overlap.earlier.partner->key));
  }
}

}  // namespace

void check_partners_differ(const Settings& settings, Findings& findings) {
  Partners by_address;
  std::map<std::pair<std::string_view, std::string>, Partners> by_name_and_ca;
  for (const routing::Partner& partner : settings.topology.partners()) {
    warn_of_our_identity(settings, partner, findings);
    const PartnerLink& link = settings.link(partner);
    if (!findings.was_read(partner.key + ".accept_from") || !findings.was_read(partner.key + ".authenticate")) continue;
    if (link.authenticate == PartnerLink::Authenticate::address) {
      by_address.push_back(&partner);
    } else if (link.tls.ca && findings.was_read(partner.key + ".tls.names")) {
      for (const std::string& ca : certificates_in(link.tls.ca->bytes)) {
        for (const std::string& name : link.tls.names) by_name_and_ca[{name, ca}].push_back(&partner);
      }
    }
  }
  check_addresses_differ(settings, by_address, findings);
  for (const auto& [identity, partners] : by_name_and_ca) {
    check_certificates_differ(settings, identity.first, partners, findings);
  }
}

}  // namespace mcxgw::config
