// Globs over IDs.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "routing/service_id.hpp"

namespace mcxgw::routing {

/// `*` stands for any text and `?` for one character. The patterns share a trie, so that a match costs the same among
/// ten thousand patterns as among ten.
class IdPatterns {
 public:
  /// Normalised as an ID is. False if `pattern` could match no ID.
  bool add(std::string_view pattern);

  bool empty() const { return nodes_.empty(); }
  bool matches(const ServiceId& id) const { return specificity(id).has_value(); }
  /// How closely the closest matching pattern describes `id`; higher is closer. Nothing if none matches.
  std::optional<size_t> specificity(const ServiceId& id) const;

 private:
  class Search;

  /// Links are places in `nodes_`. Nothing links to the root, so 0 means none.
  struct Node {
    uint64_t literals = 0;  ///< A bit for each literal child, by its symbol's low six bits.
    int16_t symbol = 0;     ///< The one that leads here.
    uint32_t first_literal = 0;
    uint32_t next_sibling = 0;
    uint32_t any_character = 0;
    uint32_t any_text = 0;
    uint32_t specificity = 0;  ///< Of the pattern that ends here; 0 if none does.
  };

  static uint32_t literal_child(const Node* nodes, const Node& parent, int16_t symbol);
  uint32_t grow(uint32_t parent, int16_t symbol);

  std::vector<Node> nodes_;
};

/// A key such as `reach`, which admits every ID when it is absent and none when it is an empty list.
using IdFilter = std::optional<IdPatterns>;

inline bool admits(const IdFilter& filter, const ServiceId& id) { return !filter || filter->matches(id); }

}  // namespace mcxgw::routing
