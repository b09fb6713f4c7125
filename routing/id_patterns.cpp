#include "routing/id_patterns.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "routing/text.hpp"

namespace mcxgw::routing {
namespace {

/// A byte, or one of the three below. So an escaped `*`, `?` or `@` in a user stands only for itself.
using Symbol = int16_t;
constexpr Symbol domain_separator = 256;
constexpr Symbol one_character_wildcard = 257;
constexpr Symbol text_wildcard = 258;

constexpr size_t longest_pattern = 1024;

constexpr uint64_t bit_of(int symbol) { return uint64_t{1} << (symbol & 63); }
static_assert(bit_of(domain_separator) == bit_of('@'), "a search tests the bit of the ID's own byte");

bool is_wildcard(char c) { return c == '*' || c == '?'; }

std::string with_wildcards_filled(std::string_view glob) {
  std::string sample{glob};
  std::replace_if(sample.begin(), sample.end(), is_wildcard, '1');
  return sample;
}

/// False if an escape is broken.
bool append_symbols(std::vector<Symbol>& symbols, std::string_view glob) {
  while (true) {
    const size_t wildcard = glob.find_first_of("*?");
    const auto literal = percent_decoded(glob.substr(0, wildcard));
    if (!literal) return false;
    for (const char c : *literal) symbols.push_back(static_cast<uint8_t>(c));
    if (wildcard == std::string_view::npos) return true;
    symbols.push_back(glob[wildcard] == '*' ? text_wildcard : one_character_wildcard);
    glob.remove_prefix(wildcard + 1);
  }
}

bool append_user_and_domain(std::vector<Symbol>& symbols, std::string_view glob) {
  if (!ServiceId::parse(with_wildcards_filled(glob))) return false;
  const std::string_view user = take_until(glob, '@');
  const auto domain = without_port(take_until(glob, ';'));
  // A class such as [0-9] would be taken literally, and in deny_ids it would silently deny nobody.
  if (!domain || user.find('[') != std::string_view::npos || !append_symbols(symbols, user)) return false;
  symbols.push_back(domain_separator);
  return append_symbols(symbols, canonical_host(*domain));
}

bool append_number(std::vector<Symbol>& symbols, std::string_view glob) {
  glob = take_until(glob, ';');
  return ServiceId::parse(with_wildcards_filled(glob).insert(0, "tel:")) &&
         append_symbols(symbols, lowered(without_separators(glob)));
}

/// With no `@`, such as `covert-*` or `*.alpha.example`, a wildcard has to span it. What follows the last is domain.
bool append_spanning(std::vector<Symbol>& symbols, std::string_view glob) {
  const size_t domain_at = glob.find_last_of("*?") + 1;
  if (domain_at == 0 || glob.find('[') != std::string_view::npos) return false;
  const std::string_view domain = glob.substr(domain_at);
  return ServiceId::parse(with_wildcards_filled(glob.substr(0, domain_at)).append("@a").append(domain)) &&
         append_symbols(symbols, glob.substr(0, domain_at)) && append_symbols(symbols, canonical_host(domain));
}

bool append_pattern(std::vector<Symbol>& symbols, std::string_view pattern) {
  if (starts_with_ignoring_case(pattern, "tel:")) return append_number(symbols, pattern.substr(4));
  if (starts_with_ignoring_case(pattern, "sip:") || starts_with_ignoring_case(pattern, "sips:")) {
    take_until(pattern, ':');
  }
  if (pattern.find('@') != std::string_view::npos) return append_user_and_domain(symbols, pattern);
  return pattern.starts_with('+') ? append_number(symbols, pattern) : append_spanning(symbols, pattern);
}

/// More literal characters are closer; among equals, a pattern of fixed length is.
uint32_t specificity_of(const std::vector<Symbol>& symbols) {
  const auto literals = std::count_if(symbols.begin(), symbols.end(), [](Symbol s) { return s <= domain_separator; });
  const bool fixed_length = std::find(symbols.begin(), symbols.end(), text_wildcard) == symbols.end();
  return static_cast<uint32_t>(2 * literals + (fixed_length ? 2 : 1));
}

}  // namespace

/// Walks the trie along one ID. Each `*` is expanded once, from the earliest place where it is reached, since that
/// covers every later place. So there is no backtracking, and the depth of recursion is bounded by a pattern's length.
class IdPatterns::Search {
 public:
  Search(const IdPatterns& patterns, const ServiceId& id)
      : nodes_{patterns.nodes_.data()},
        text_{id.text()},
        separator_at_{id.is_number() ? std::string_view::npos : text_.size() - id.domain().size() - 1} {}

  uint32_t closest() const { return closest_; }

  void walk(const Node* node, size_t at) {
    while (true) {
      if (node->any_text != 0 && reach_first(node->any_text)) expand(&nodes_[node->any_text], at);
      if (at == text_.size()) break;
      if (node->any_character != 0) walk(&nodes_[node->any_character], after_character(at));
      const uint32_t child = literal_child(nodes_, *node, symbol_at(at++));
      if (child == 0) return;
      node = &nodes_[child];
    }
    closest_ = std::max(closest_, node->specificity);
  }

 private:
  /// Goes on from a `*` at every place where something could follow it.
  void expand(const Node* star, size_t from) {
    if (star->any_character != 0 || star->any_text != 0) {
      for (size_t at = from; at < text_.size(); at = after_character(at)) walk(star, at);
    } else {
      for (const char& c : text_.substr(from)) {
        if ((star->literals & bit_of(c)) != 0) walk(star, static_cast<size_t>(&c - text_.data()));
      }
    }
    walk(star, text_.size());
  }

  Symbol symbol_at(size_t at) const {
    return at == separator_at_ ? domain_separator : Symbol{static_cast<uint8_t>(text_[at])};
  }

  size_t after_character(size_t at) const {
    const size_t latest = std::min(at + 4, text_.size());  // of UTF-8
    for (++at; at < latest && (text_[at] & 0xc0) == 0x80;) ++at;
    return at;
  }

  bool reach_first(uint32_t place) {
    if (std::find(reached_.begin(), reached_.end(), place) != reached_.end()) return false;
    reached_.push_back(place);
    return true;
  }

  const Node* nodes_;
  std::string_view text_;
  size_t separator_at_;
  std::vector<uint32_t> reached_;
  uint32_t closest_ = 0;
};

bool IdPatterns::add(std::string_view pattern) {
  std::vector<Symbol> symbols;
  if (pattern.size() > longest_pattern || !append_pattern(symbols, trimmed(pattern))) return false;
  if (nodes_.empty()) nodes_.emplace_back();
  uint32_t place = 0;
  for (const Symbol symbol : symbols) place = grow(place, symbol);
  nodes_[place].specificity = specificity_of(symbols);
  return true;
}

std::optional<size_t> IdPatterns::specificity(const ServiceId& id) const {
  if (empty()) return std::nullopt;
  Search search{*this, id};
  search.walk(nodes_.data(), 0);
  if (search.closest() == 0) return std::nullopt;
  return search.closest();
}

uint32_t IdPatterns::literal_child(const Node* nodes, const Node& parent, Symbol symbol) {
  uint32_t child = (parent.literals & bit_of(symbol)) != 0 ? parent.first_literal : 0;
  while (child != 0 && nodes[child].symbol != symbol) child = nodes[child].next_sibling;
  return child;
}

/// The child of `parent` for `symbol`, made if there is none.
uint32_t IdPatterns::grow(uint32_t parent, Symbol symbol) {
  const bool literal = symbol <= domain_separator;
  Node& node = nodes_[parent];
  uint32_t& wildcard_link = symbol == text_wildcard ? node.any_text : node.any_character;
  if (const uint32_t child = literal ? literal_child(nodes_.data(), node, symbol) : wildcard_link; child != 0)
    return child;

  if (literal) node.literals |= bit_of(symbol);
  const auto child = static_cast<uint32_t>(nodes_.size());
  const uint32_t sibling = std::exchange(literal ? node.first_literal : wildcard_link, child);
  nodes_.push_back({.symbol = symbol, .next_sibling = sibling});
  return child;
}

}  // namespace mcxgw::routing
