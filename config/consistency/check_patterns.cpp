#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>
#include <map>
#include <set>

#include "config/consistency/consistency.hpp"
#include "config/yaml/encoding.hpp"

namespace mcxgw::config {
namespace {

/// A long list that was made for other systems should not bury the other findings.
constexpr size_t most_strange_domains_for_a_key = 10;

/// The glob that an ID's domain must match. Nothing for a number, or where the pattern leaves the domain open.
std::optional<std::string> domain_glob_of(std::string_view pattern) {
  if (starts_with_ignoring_case(pattern, "tel:")) return std::nullopt;
  if (pattern.find('@') != std::string_view::npos) {
    take_until(pattern, '@');
    return routing::canonical_host(routing::without_port(take_until(pattern, ';')).value_or("*"));
  }
  const std::string_view ending = pattern.substr(pattern.find_last_of("*?") + 1);
  if (pattern.starts_with('+') || ending.find('.') == std::string_view::npos) return std::nullopt;
  return "*" + routing::canonical_host(ending);
}

/// Whether some host matches `glob` and is covered by `domain`, which may be a `*.d`.
bool overlaps(const std::string& glob, const std::string& domain) {
  if (!domain.starts_with("*.")) return glob == domain || ::fnmatch(glob.c_str(), domain.c_str(), 0) == 0;
  // A subdomain may begin with anything, so only the endings have to agree.
  const size_t star = glob.rfind('*');
  if (star == std::string::npos && glob.size() < domain.size()) return false;
  const auto compared = static_cast<ptrdiff_t>(std::min(glob.size() - (star + 1), domain.size() - 1));
  return std::equal(glob.rbegin(), glob.rbegin() + compared, domain.rbegin(),
                    [](char symbol, char letter) { return symbol == '?' || symbol == letter; });
}

std::set<std::string> known_domains(const routing::Topology& topology) {
  std::set<std::string> known{topology.self().domains.begin(), topology.self().domains.end()};
  for (const routing::Partner& partner : topology.partners()) {
    known.insert(partner.domains.begin(), partner.domains.end());
    known.insert(partner.speaks_for.begin(), partner.speaks_for.end());
  }
  return known;
}

std::string remedy_for_domain(const std::string& glob, const std::set<std::string>& known) {
  std::vector<std::string_view> choices;
  for (const std::string& domain : known) {
    if (domain.starts_with('*') == glob.starts_with('*')) choices.push_back(domain);
  }
  if (const auto meant = likely_meant(glob, choices)) return fmt::format("did you mean {}?", shown(*meant));
  return "correct it, or add the domain to its system's `domains`";
}

}  // namespace

void check_patterns(const Settings& settings, std::span<const WrittenValue> patterns, Findings& findings) {
  if (!findings.was_read("system") || !findings.was_read("partners")) return;
  const std::set<std::string> known = known_domains(settings.topology);
  std::set<std::string> sound = known;
  std::map<std::string_view, std::set<std::string>> reported;
  for (const WrittenValue& pattern : patterns) {
    const std::optional<std::string> glob = domain_glob_of(pattern.text);
    std::set<std::string>& strange = reported[pattern.key];
    if (!glob || sound.contains(*glob) || strange.contains(*glob)) continue;
    if (strange.size() == most_strange_domains_for_a_key || !findings.was_read(pattern.key)) continue;
    if (std::ranges::any_of(known, [&](const std::string& domain) { return overlaps(*glob, domain); })) {
      sound.insert(*glob);
      continue;
    }
    strange.insert(*glob);
    findings.warning(pattern.position, pattern.key,
                     fmt::format("the domain of {} belongs to no system and is in no `speaks_for`; {}",
                                 shown(pattern.text), remedy_for_domain(*glob, known)));
  }
}

}  // namespace mcxgw::config
