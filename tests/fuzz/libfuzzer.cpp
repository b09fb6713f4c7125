// Gives libFuzzer the target that MCXGW_FUZZ_TARGET names.
#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/targets.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const char* const name = std::getenv("MCXGW_FUZZ_TARGET");
  static const mcxgw::fuzz::Target target = mcxgw::fuzz::target_named(name == nullptr ? "" : name);
  target({reinterpret_cast<const char*>(data), size});
  return 0;
}
