#include "config/sections/operation.hpp"

#include <algorithm>

#include "config/sections/addresses.hpp"
#include "config/sections/names.hpp"
#include "config/yaml/files.hpp"
#include "config/yaml/scalars.hpp"

namespace mcxgw::config {
namespace {

constexpr uint16_t admin_port = 9464;
constexpr uint16_t dns_port = 53;
constexpr uint16_t hep_port = 9060;

Timers read_timers(const Value& value) {
  const Section section = value.section(
      {"failover", "probe", "ringing", "drain", "handshake", "message", "idle", "overload", "migrant", "media_idle"});
  Timers timers;
  assign(timers.failover, read_duration(section["failover"]));
  assign(timers.probe, read_duration(section["probe"]));
  assign(timers.ringing, read_duration(section["ringing"]));
  assign(timers.drain, read_duration(section["drain"], true));
  assign(timers.handshake, read_duration(section["handshake"]));
  assign(timers.message, read_duration(section["message"]));
  assign(timers.idle, read_duration(section["idle"]));
  assign(timers.overload, read_duration(section["overload"]));
  assign(timers.migrant, read_period(section["migrant"]));
  assign(timers.media_idle, read_period(section["media_idle"]));
  return timers;
}

Limits read_limits(const Value& value) {
  const Section section = value.section({"message_bytes", "headers", "parts", "xml_depth", "connections",
                                         "transactions", "connections_per_source", "write_queue_bytes",
                                         "transaction_bytes", "migrations", "media_streams", "media_packets"});
  constexpr uint64_t billion = 1'000'000'000;
  Limits limits;
  assign(limits.message_bytes, read_integer(section["message_bytes"], 1, billion));
  assign(limits.headers, read_integer(section["headers"], 1, billion));
  assign(limits.parts, read_integer(section["parts"], 1, billion));
  assign(limits.xml_depth, read_integer(section["xml_depth"], 1, 1'000));
  assign(limits.connections, read_integer(section["connections"], 1, billion));
  assign(limits.transactions, read_integer(section["transactions"], 1, billion));
  assign(limits.migrations, read_integer(section["migrations"], 1, billion));
  assign(limits.media_streams, read_integer(section["media_streams"], 1, 255));
  assign(limits.media_packets, read_integer(section["media_packets"], 1, billion));

  limits.connections_per_source = std::clamp<size_t>(limits.connections / 4, 1, limits.connections_per_source);
  limits.write_queue_bytes = std::max(limits.write_queue_bytes, 2 * limits.message_bytes);
  assign(limits.connections_per_source, read_integer(section["connections_per_source"], 1, billion));
  assign(limits.write_queue_bytes, read_integer(section["write_queue_bytes"], 1, 1'000 * billion));
  assign(limits.transaction_bytes, read_integer(section["transaction_bytes"], 1, 1'000 * billion));
  return limits;
}

Log read_log(const Value& value) {
  const Section section = value.section({"level", "format"});
  Log log;
  constexpr auto levels = spelled("debug", "info", "warning", "error", "warn");
  if (const auto level = read_choice(section["level"], levels)) {
    log.level = levels[*level] == "warn" ? Log::Level::warning : static_cast<Log::Level>(*level);
  }
  assign(log.format, read_choice(section["format"], spelled("text", "json")));
  return log;
}

Admin read_admin(const Value& value) {
  const Section section = value.section({"listen", "socket", "show_ids"});
  Admin admin{.listen = {IpAddress::parse("127.0.0.1").value_or(IpAddress{}), admin_port},
              .socket = read_path(section["socket"])};
  assign(admin.listen, read_endpoint(section["listen"], admin_port));
  assign(admin.show_ids, read_switch(section["show_ids"]));
  return admin;
}

std::optional<Hep> read_hep(const Value& value) {
  if (!value.given()) return std::nullopt;
  const Section section = value.section({"address", "id"});
  Hep hep;
  assign(hep.address, read_endpoint(section["address"].required("192.0.2.9:9060"), hep_port));
  assign(hep.id, read_integer(section["id"], 0, UINT32_MAX));
  return hep;
}

/// `namespace.priority` (RFC 4412 3.1).
std::optional<std::string> read_resource_priority(const Value& value) {
  constexpr std::string_view expected = "a Resource-Priority value; write NAMESPACE.PRIORITY, such as `mcpttp.15`";
  const auto token = read_token(value, expected);
  if (!token) return std::nullopt;
  if (std::count(token->begin(), token->end(), '.') != 1 || token->starts_with('.') || token->ends_with('.')) {
    value.reject(expected);
  }
  return lowered(*token);
}

}  // namespace

void read_operation(const Section& root, Settings& settings) {
  if (const Value emergency = root["priority"].section({"emergency"})["emergency"]; emergency.given()) {
    if (emergency.is_blank()) emergency.fail("has no value; list the values, or remove the key for the default");
    settings.emergency_priorities = read_each(emergency, read_resource_priority);
  }
  settings.timers = read_timers(root["timers"]);
  settings.limits = read_limits(root["limits"]);
  settings.log = read_log(root["log"]);
  assign(settings.dscp, read_integer(root["dscp"], 0, 63));
  settings.admin = read_admin(root["admin"]);
  settings.resolvers = read_each(root["dns"].section({"resolvers"})["resolvers"],
                                 [](const Value& item) { return read_endpoint(item, dns_port); });
  settings.audit_file = read_path(root["audit"].section({"file"})["file"]);
  settings.hep = read_hep(root["hep"]);
}

}  // namespace mcxgw::config
