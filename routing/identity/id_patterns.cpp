#include "routing/identity/id_patterns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <utility>

#include "routing/text/text.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::routing {
namespace {

// A symbol is a byte, or one of these three, which no ID holds. So an escaped `*`, `?` or `@` stands only for itself.
constexpr char domain_separator = '\0';
constexpr char one_character_wildcard = '\1';
constexpr char text_wildcard = '\2';
constexpr std::string_view wildcard_symbols = "\1\2";

constexpr size_t longest_pattern = 1024;

constexpr uint64_t bit_of(char symbol) { return uint64_t{1} << (symbol & 63); }
static_assert(bit_of(domain_separator) == bit_of('@'), "a search tests the bit of the ID's own byte");

bool is_wildcard(char c) { return c == '*' || c == '?'; }

std::string with_wildcards_filled(std::string_view glob) {
  std::string sample{glob};
  std::replace_if(sample.begin(), sample.end(), is_wildcard, '1');
  return sample;
}

/// False if an escape is broken, or stands for a control character.
bool append_symbols(std::string& symbols, std::string_view glob) {
  while (true) {
    const size_t wildcard = glob.find_first_of("*?");
    const auto literal = percent_decoded(glob.substr(0, wildcard));
    if (!literal || std::ranges::any_of(*literal, [](uint8_t c) { return c < ' '; })) return false;
    symbols.append(*literal);
    if (wildcard == std::string_view::npos) return true;
    symbols.push_back(glob[wildcard] == '*' ? text_wildcard : one_character_wildcard);
    glob.remove_prefix(wildcard + 1);
  }
}

bool append_user_and_domain(std::string& symbols, std::string_view glob) {
  if (!ServiceId::parse(with_wildcards_filled(glob))) return false;
  const std::string_view user = take_until(glob, '@');
  const auto domain = without_port(take_until(glob, ';'));
  // A class such as [0-9] would be taken literally, and in deny_ids it would silently deny nobody.
  if (!domain || user.find('[') != std::string_view::npos || !append_symbols(symbols, user)) return false;
  symbols.push_back(domain_separator);
  return append_symbols(symbols, canonical_host(*domain));
}

bool append_number(std::string& symbols, std::string_view glob) {
  glob = take_until(glob, ';');
  return ServiceId::parse(with_wildcards_filled(glob).insert(0, "tel:")) &&
         append_symbols(symbols, lowered(without_separators(glob)));
}

/// With no `@`, such as `covert-*` or `*.alpha.example`, a wildcard has to span it. What follows the last is domain.
bool append_spanning(std::string& symbols, std::string_view glob) {
  const size_t domain_at = glob.find_last_of("*?") + 1;
  if (domain_at == 0 || glob.find('[') != std::string_view::npos) return false;
  const std::string_view domain = glob.substr(domain_at);
  return ServiceId::parse(with_wildcards_filled(glob.substr(0, domain_at)).append("@a").append(domain)) &&
         append_symbols(symbols, glob.substr(0, domain_at)) && append_symbols(symbols, canonical_host(domain));
}

bool append_pattern(std::string& symbols, std::string_view pattern) {
  if (starts_with_ignoring_case(pattern, "tel:")) return append_number(symbols, pattern.substr(4));
  if (starts_with_ignoring_case(pattern, "sip:") || starts_with_ignoring_case(pattern, "sips:")) {
    take_until(pattern, ':');
  }
  if (pattern.find('@') != std::string_view::npos) return append_user_and_domain(symbols, pattern);
  return pattern.starts_with('+') ? append_number(symbols, pattern) : append_spanning(symbols, pattern);
}

/// More literal characters are closer; among equals, a pattern of fixed length is.
uint16_t specificity_of(std::string_view symbols) {
  const auto spans = std::ranges::count(symbols, text_wildcard);
  const auto literals = std::ssize(symbols) - spans - std::ranges::count(symbols, one_character_wildcard);
  return static_cast<uint16_t>(2 * literals + (spans == 0 ? 2 : 1));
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

  uint16_t closest() const { return closest_; }

  void walk(const Node* node, size_t at) {
    while (true) {
      if (node->any_text != 0 && reach_first(node->any_text)) expand(&nodes_[node->any_text], at);
      if (at == text_.size()) break;
      if (node->any_character != 0) walk(&nodes_[node->any_character], after_character(at));
      const uint32_t child = literal_child(nodes_, *node, symbol_at(at));
      if (child == 0) return;
      node = &nodes_[child];
      for (const char symbol : node->label()) {
        if (at == text_.size() || symbol_at(at++) != symbol) return;
      }
    }
    closest_ = std::max(closest_, node->specificity);
  }

 private:
  /// Goes on from a `*` at every place where something could follow it.
  void expand(const Node* star, size_t from) {
    const uint64_t followers = star->any_character != 0 || star->any_text != 0 ? UINT64_MAX : star->literals;
    for (const char& c : text_.substr(from)) {
      if ((followers & bit_of(c)) != 0) walk(star, static_cast<size_t>(&c - text_.data()));
    }
    walk(star, text_.size());
  }

  char symbol_at(size_t at) const { return at == separator_at_ ? domain_separator : text_[at]; }

  size_t after_character(size_t at) const {
    const size_t latest = std::min(at + 4, text_.size());  // of UTF-8
    for (++at; at < latest && continues_character(text_[at]);) ++at;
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
  uint16_t closest_ = 0;
};

bool IdPatterns::add(std::string_view pattern) {
  std::string symbols;
  if (pattern.size() > longest_pattern || !append_pattern(symbols, trimmed(pattern))) return false;
  if (nodes_.empty()) nodes_.emplace_back();
  uint32_t place = 0;
  for (std::string_view rest = symbols; !rest.empty();) {
    place = rest.find_first_of(wildcard_symbols) == 0 ? grow_wildcard(place, rest) : grow_literal(place, rest);
  }
  nodes_[place].specificity = specificity_of(symbols);
  return true;
}

std::optional<std::string> comparable_pattern(std::string_view pattern) {
  std::string symbols;
  if (pattern.size() > longest_pattern || !append_pattern(symbols, trimmed(pattern))) return std::nullopt;
  const size_t domain_at = symbols.find(domain_separator);
  std::string text = starts_with_ignoring_case(trimmed(pattern), "tel:") && !symbols.starts_with('+') ? "tel:" : "";
  for (size_t at = 0; at < symbols.size(); ++at) {
    const auto symbol = static_cast<uint8_t>(symbols[at]);
    if (symbol <= text_wildcard) {
      text += "@?*"[symbol];
    } else if (at < domain_at && std::string_view{" \"%*,:;<>?@[\\]"}.find(symbols[at]) != std::string_view::npos) {
      text += fmt::format("%{:02X}", symbol);
    } else {
      text += symbols[at];
    }
  }
  return text;
}

std::optional<size_t> IdPatterns::specificity(const ServiceId& id) const {
  if (empty()) return std::nullopt;
  // Among many partners a small trie has left the cache, and a walk would miss its nodes one after another.
  constexpr size_t most_prefetched = 16;
  for (size_t node = 0; node < std::min(nodes_.size(), most_prefetched); ++node) __builtin_prefetch(&nodes_[node]);
  Search search{*this, id};
  search.walk(nodes_.data(), 0);
  if (search.closest() == 0) return std::nullopt;
  return search.closest();
}

void IdPatterns::Node::set_label(std::string_view label) {
  label_size = static_cast<uint8_t>(label.copy(label_symbols.data(), label_symbols.size()));
}

uint32_t IdPatterns::literal_child(const Node* nodes, const Node& parent, char symbol) {
  uint32_t child = (parent.literals & bit_of(symbol)) != 0 ? parent.first_literal : 0;
  while (child != 0 && nodes[child].label_symbols[0] != symbol) child = nodes[child].next_sibling;
  return child;
}

/// Takes the wildcard off `symbols`, and gives the child of `parent` for it, made if there is none.
uint32_t IdPatterns::grow_wildcard(uint32_t parent, std::string_view& symbols) {
  const auto link = symbols.front() == text_wildcard ? &Node::any_text : &Node::any_character;
  symbols.remove_prefix(1);
  if (nodes_[parent].*link == 0) {
    nodes_[parent].*link = static_cast<uint32_t>(nodes_.size());
    nodes_.emplace_back();
  }
  return nodes_[parent].*link;
}

/// The same for as many literal symbols as lead to one child.
uint32_t IdPatterns::grow_literal(uint32_t parent, std::string_view& symbols) {
  uint32_t child = literal_child(nodes_.data(), nodes_[parent], symbols.front());
  if (child == 0) {
    child = static_cast<uint32_t>(nodes_.size());
    nodes_.emplace_back().set_label(symbols.substr(0, symbols.find_first_of(wildcard_symbols)));
    nodes_[child].next_sibling = std::exchange(nodes_[parent].first_literal, child);
    nodes_[parent].literals |= bit_of(symbols.front());
  }
  const std::string_view label = nodes_[child].label();
  const auto shared = static_cast<size_t>(std::ranges::mismatch(label, symbols).in1 - label.begin());
  if (shared < label.size()) split(child, shared);
  symbols.remove_prefix(shared);
  return child;
}

/// Leaves the first `kept` symbols of its label in the node, and moves all else to a new child.
void IdPatterns::split(uint32_t place, size_t kept) {
  const Node whole = nodes_[place];
  Node& head = nodes_[place] = {.literals = bit_of(whole.label()[kept]),
                                .first_literal = static_cast<uint32_t>(nodes_.size()),
                                .next_sibling = whole.next_sibling};
  head.set_label(whole.label().substr(0, kept));
  Node& tail = nodes_.emplace_back(whole);
  tail.next_sibling = 0;
  tail.set_label(whole.label().substr(kept));
}

}  // namespace mcxgw::routing
