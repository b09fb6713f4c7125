// The frames of a stream are the same however it is split. The first two bytes choose the limit and the split.
#include <string>
#include <vector>

#include "gateway/sip/framer.hpp"
#include "tests/fuzz/targets.hpp"

namespace mcxgw::fuzz {
namespace {

using Frames = std::vector<std::pair<std::string, sip::Arrival::Framing>>;

Frames frames_of(std::string_view stream, size_t limit, size_t piece_size) {
  sip::Framer framer{limit};
  Frames frames;
  for (size_t at = 0; at < stream.size(); at += piece_size) {
    const std::string piece{stream.substr(at, piece_size)};
    std::string_view rest = piece;
    while (const auto frame = framer.next(rest)) {
      require(frame->bytes.size() <= limit || frame->framing == sip::Arrival::Framing::too_large,
              "a frame past the limit says so");
      frames.emplace_back(frame->bytes, frame->framing);
    }
    require(rest.empty() || framer.lost(), "the framer uses up its input");
  }
  return frames;
}

}  // namespace

void framing(std::string_view input) {
  if (input.size() < 3) return;
  const size_t limit = 16 + 4 * size_t{static_cast<uint8_t>(input[0])};
  const size_t piece_size = 1 + static_cast<uint8_t>(input[1]) % 32;
  const std::string_view stream = input.substr(2);
  require(frames_of(stream, limit, piece_size) == frames_of(stream, limit, stream.size()),
          "splitting a stream changes no frame");
}

}  // namespace mcxgw::fuzz
