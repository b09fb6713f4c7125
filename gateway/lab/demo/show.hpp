// Plays scenarios, draws what arrived, and judges it.
#pragma once

#include <span>

#include "gateway/lab/demo/ladder.hpp"
#include "gateway/lab/demo/scenarios.hpp"

namespace mcxgw::demo {

/// True if each came out right.
bool show(std::span<const Scenario> chosen, Stage& stage, Ladder& ladder);

}  // namespace mcxgw::demo
