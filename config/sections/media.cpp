#include "config/sections/media.hpp"

#include "config/sections/addresses.hpp"
#include "config/yaml/scalars.hpp"

namespace mcxgw::config {
namespace {

std::optional<IpAddress> read_unicast_address(const Value& value) {
  const auto parse = [](std::string_view text) {
    const auto address = IpAddress::parse(text);
    return address && !address->is_unspecified() && !address->is_multicast() ? address : std::nullopt;
  };
  return value.as(parse, "one address of a host; write one such as `10.0.0.1`, with no name, port or wildcard");
}

MediaAddress read_media_address(const Value& value) {
  if (!value.is_section()) {
    const IpAddress address = read_unicast_address(value).value_or(IpAddress{});
    return {address, address};
  }
  const Section section = value.section({"address", "advertise"});
  const IpAddress bound = read_unicast_address(section["address"].required("10.0.0.1")).value_or(IpAddress{});
  const IpAddress advertised = read_unicast_address(section["advertise"]).value_or(bound);
  if (!bound.is_unspecified() && advertised.is_v4() != bound.is_v4())
    section["advertise"].reject("of the IP family of `address`; write the address that is translated to that one");
  return {bound, advertised};
}

std::optional<std::pair<uint16_t, uint16_t>> parse_port_range(std::string_view text) {
  const auto first = parse_number<uint16_t>(trimmed(take_until(text, '-')));
  const auto last = parse_number<uint16_t>(trimmed(text));
  if (!first || !last || *first == 0 || *first + *first % 2 >= *last) return std::nullopt;
  return std::pair{*first, *last};
}

}  // namespace

std::optional<Media> read_media(const Value& value) {
  if (!value.given()) return std::nullopt;
  const Section section = value.section({"inside", "outside", "ports", "dscp", "threads"});
  Media media{{read_media_address(section["inside"].required("10.0.0.1")),
               read_media_address(section["outside"].required("192.0.2.1"))}};
  const auto range = section["ports"].as(
      parse_port_range,
      "a range that holds an even port and the next; write FIRST-LAST with a plain hyphen, such as `10000-32767`");
  if (range) std::tie(media.first_port, media.last_port) = *range;
  assign(media.dscp, read_integer(section["dscp"], 0, 63));
  assign(media.threads, read_integer(section["threads"], 1, 256));
  return media;
}

/// An empty list would read as "from nowhere" and act as the default.
std::vector<AddressBlock> read_media_from(const Value& list, const std::vector<AddressBlock>& accept_from) {
  return list.given() ? read_each(list.required("[192.0.2.0/24]"), read_block) : accept_from;
}

}  // namespace mcxgw::config
