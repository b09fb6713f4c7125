#pragma once

#include <unistd.h>

#include <cstdlib>

namespace mcxgw::cli {

inline bool wants_colour() { return isatty(STDOUT_FILENO) != 0 && secure_getenv("NO_COLOR") == nullptr; }

}  // namespace mcxgw::cli
