#include "config/sections/store.hpp"

#include <sys/un.h>
#include <unistd.h>

#include <climits>

#include "config/sections/addresses.hpp"
#include "config/yaml/encoding.hpp"
#include "config/yaml/files.hpp"
#include "config/yaml/scalars.hpp"

namespace mcxgw::config {
namespace {

constexpr uint16_t redis_port = 6379;

std::optional<RedisAddress> parse_redis_address(std::string_view text, const std::filesystem::path& folder) {
  constexpr std::string_view over_tcp = "redis://";
  constexpr std::string_view over_socket = "unix://";
  RedisAddress address{std::string{text}};
  if (starts_with_ignoring_case(text, over_socket) && text.size() > over_socket.size()) {
    address.socket = folder / text.substr(over_socket.size());
    return address;
  }
  if (!starts_with_ignoring_case(text, over_tcp)) return std::nullopt;
  text.remove_prefix(over_tcp.size());
  const auto server = parse_host_port(take_until(text, '/'));
  const auto database = text.empty() ? 0 : parse_number<uint32_t>(text);
  if (!server || !database) return std::nullopt;
  address.host = server->host;
  std::erase_if(address.host, [](char c) { return c == '[' || c == ']'; });
  address.port = server->port != 0 ? server->port : redis_port;
  address.database = *database;
  return address;
}

std::optional<RedisAddress> read_redis_address(const Value& value) {
  const auto text = value.text();
  if (!text) return std::nullopt;
  if (!starts_with_ignoring_case(*text, "unix:") && text->find('@') != std::string_view::npos) {
    value.fail("holds a user or a password; take that out, and put the password in `store.password_file`");
    return std::nullopt;
  }
  auto address = value.as([&](std::string_view url) { return parse_redis_address(url, value.reading().folder); },
                          "a Redis address; write `redis://HOST:PORT`, `redis://HOST:PORT/DB` or `unix://PATH`");
  if (address && address->socket.native().size() >= sizeof(sockaddr_un::sun_path)) {
    value.reject("short enough for a socket; move the socket to a shorter path");
  }
  return address;
}

std::string read_password(const Value& value) {
  const auto file = read_named_file(value);
  if (!file) return {};
  const std::string text = plain_text(file->bytes);
  const std::string_view password = trimmed(text);
  if (password.empty()) value.reject("a file with a password in it; put Redis's `requirepass` there");
  return std::string{password};
}

std::string read_node_name(const Value& value) {
  const auto is_name = [](std::string_view text) {
    return text.size() <= HOST_NAME_MAX && std::ranges::all_of(text, [](char c) { return c > ' ' && c <= '~'; });
  };
  if (value.as(is_name, "a node's name; write up to 64 ASCII characters with no space, such as `gw-1`")) {
    return std::string{value.text().value()};
  }
  std::array<char, HOST_NAME_MAX + 1> host{};
  ::gethostname(host.data(), HOST_NAME_MAX);
  return host.data();
}

}  // namespace

Store read_store(const Value& value, const Settings& settings) {
  const Section section = value.section({"file", "keep", "max_bytes", "redis", "password_file", "node"});
  Store store{.file = read_path(section["file"]),
              .redis = read_redis_address(section["redis"]),
              .password = read_password(section["password_file"]),
              .node = read_node_name(section["node"])};
  assign(store.keep, read_period(section["keep"]));
  assign(store.max_bytes, read_integer(section["max_bytes"], 1, 1'000'000'000'000));
  if (store.redis && !settings.written.contains("system.secret_file")) {
    section["redis"].fail("needs `system.secret_file`, which seals every record in Redis; give all nodes the same one");
  }
  return store;
}

}  // namespace mcxgw::config
