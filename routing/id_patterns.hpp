// Globs over IDs.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "routing/service_id.hpp"

namespace mcxgw::routing {

/// Indexed, so that a match costs the same among ten thousand patterns as among ten.
class IdPatterns {
 public:
  /// Normalised as an ID is. False if `pattern` could match no ID.
  bool add(std::string_view pattern);

  bool empty() const { return patterns_.empty(); }
  bool matches(const ServiceId& id) const { return specificity(id).has_value(); }
  /// How closely the closest matching pattern describes `id`; higher is closer. Nothing if none matches.
  std::optional<size_t> specificity(const ServiceId& id) const;

 private:
  std::vector<std::string> patterns_;
};

/// A key such as `reach`, which admits every ID when it is absent and none when it is an empty list.
using IdFilter = std::optional<IdPatterns>;

inline bool admits(const IdFilter& filter, const ServiceId& id) { return !filter || filter->matches(id); }

}  // namespace mcxgw::routing
