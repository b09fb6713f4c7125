// What the demo shows, and what must arrive for each to have come out right.
#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "gateway/lab/demo/expectation.hpp"
#include "gateway/lab/demo/stage.hpp"

namespace mcxgw::demo {

struct Scenario {
  enum class Ending : uint8_t { success, refusal, failed_handshake };

  std::string_view name;
  std::string_view title;
  /// Begins the trace when what comes next is to be shown.
  std::function<lab::Verdict(Stage&)> play;
  Ending ending;
  std::vector<Step> steps;
};

/// The migrations first.
const std::vector<Scenario>& scenarios();

}  // namespace mcxgw::demo
