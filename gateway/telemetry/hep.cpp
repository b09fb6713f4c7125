#include "gateway/telemetry/hep.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <stdexcept>

namespace mcxgw::telemetry {
namespace {

/// The generic chunk types of HEP version 3.
enum class Chunk : uint16_t {
  ip_family = 1,
  ip_protocol = 2,
  ipv4_source = 3,
  ipv4_destination = 4,
  ipv6_source = 5,
  ipv6_destination = 6,
  source_port = 7,
  destination_port = 8,
  seconds = 9,
  microseconds = 10,
  payload_type = 11,
  agent_id = 12,
  payload = 15,
};

constexpr std::string_view hep_magic = "HEP3";
constexpr size_t chunk_header_bytes = 6;
constexpr size_t largest_datagram = 65'507;
constexpr uint8_t sip_payload = 1;

template <typename Number>
std::string big_endian(Number number) {
  std::string bytes;
  for (size_t left = sizeof number; left > 0; --left) bytes += static_cast<char>(number >> (8 * (left - 1)));
  return bytes;
}

void append_chunk(std::string& packet, Chunk type, std::string_view value) {
  packet += big_endian<uint16_t>(0);  // No vendor.
  packet += big_endian(static_cast<uint16_t>(type));
  packet += big_endian(static_cast<uint16_t>(chunk_header_bytes + value.size()));
  packet += value;
}

/// The fixed chunks, the addresses, and the payload last: some readers take them by position.
void append_chunks(std::string& packet, const Capture& capture, uint32_t agent_id) {
  const bool v4 = capture.from.address.is_v4() && capture.to.address.is_v4();
  const auto address = [v4](const Endpoint& endpoint) {
    const auto& bytes = endpoint.address.bytes;
    return std::string_view{reinterpret_cast<const char*>(bytes.data()), bytes.size()}.substr(v4 ? 12 : 0);
  };
  const auto microseconds = std::chrono::floor<std::chrono::microseconds>(capture.time.time_since_epoch()).count();
  append_chunk(packet, Chunk::ip_family, big_endian<uint8_t>(v4 ? AF_INET : AF_INET6));
  append_chunk(packet, Chunk::ip_protocol,
               big_endian<uint8_t>(capture.transport == Transport::udp ? IPPROTO_UDP : IPPROTO_TCP));
  append_chunk(packet, Chunk::source_port, big_endian(capture.from.port));
  append_chunk(packet, Chunk::destination_port, big_endian(capture.to.port));
  append_chunk(packet, Chunk::seconds, big_endian(static_cast<uint32_t>(microseconds / 1'000'000)));
  append_chunk(packet, Chunk::microseconds, big_endian(static_cast<uint32_t>(microseconds % 1'000'000)));
  append_chunk(packet, Chunk::payload_type, big_endian(sip_payload));
  append_chunk(packet, Chunk::agent_id, big_endian(agent_id));
  append_chunk(packet, v4 ? Chunk::ipv4_source : Chunk::ipv6_source, address(capture.from));
  append_chunk(packet, v4 ? Chunk::ipv4_destination : Chunk::ipv6_destination, address(capture.to));
  append_chunk(packet, Chunk::payload, capture.bytes);
}

}  // namespace

HepExport::HepExport(const config::Hep& settings)
    : agent_id_{settings.id},
      collector_{settings.address},
      socket_{::socket(collector_.family(), SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)} {
  if (socket_) return;
  throw std::runtime_error{fmt::format("cannot open a socket for the HEP collector {}: {}; change hep.address",
                                       settings.address.text(), error_text(errno))};
}

bool HepExport::send(const Capture& capture) {
  if (capture.bytes.size() > largest_datagram) return false;
  packet_.assign(hep_magic).append(sizeof(uint16_t), '\0');
  append_chunks(packet_, capture, agent_id_);
  if (packet_.size() > largest_datagram) return false;
  packet_.replace(hep_magic.size(), sizeof(uint16_t), big_endian(static_cast<uint16_t>(packet_.size())));
  return ::sendto(socket_.get(), packet_.data(), packet_.size(), 0, &collector_.any, collector_.size()) >= 0;
}

}  // namespace mcxgw::telemetry
