// Gives a target each file in a folder, with no fuzzer: mcxgw_fuzz TARGET FOLDER
#include <filesystem>
#include <fstream>
#include <iterator>
#include <vector>

#include "tests/fuzz/targets.hpp"

int main(int argc, char** argv) {
  if (argc != 3) {
    std::fputs("usage: mcxgw_fuzz TARGET FOLDER\n", stderr);
    return 2;
  }
  const mcxgw::fuzz::Target target = mcxgw::fuzz::target_named(argv[1]);
  size_t replayed = 0;
  for (const auto& seed : std::filesystem::directory_iterator{argv[2]}) {
    std::fprintf(stderr, "%s\n", seed.path().c_str());
    std::ifstream file{seed.path(), std::ios::binary};
    std::vector<char> bytes{std::istreambuf_iterator<char>{file}, {}};
    bytes.shrink_to_fit();  // So that AddressSanitizer sees a read past the end.
    target({bytes.data(), bytes.size()});
    ++replayed;
  }
  return replayed > 0 ? 0 : 1;
}
