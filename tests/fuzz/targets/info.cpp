// What we accept as an info part, libxml2 accepts too, and finds the same IDs in.
#include "tests/fuzz/targets.hpp"
#include "tests/unit/protection/second_opinion.hpp"

namespace mcxgw::fuzz {

void info(std::string_view input) {
  require(sample::second_opinion(std::string{input}) != sample::Opinion::disagrees, "libxml2 reads what we read");
}

}  // namespace mcxgw::fuzz
