#include "gateway/cli/arguments/lab_flags.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <fstream>
#include <system_error>

#include "config/sections/credentials.hpp"
#include "config/yaml/encoding.hpp"
#include "config/yaml/files.hpp"
#include "gateway/lab/station.hpp"

namespace mcxgw::cli {
namespace {

/// What a flag's text came to, which must be something.
template <typename Value>
Value flag_value(std::optional<Value> value, std::string_view flag, std::string_view text, std::string_view remedy) {
  if (value) return std::move(*value);
  throw WrongLabUsage{text.empty() ? fmt::format("{} is needed; write {}", flag, remedy)
                                   : fmt::format("{} cannot be {}; write {}", flag, config::shown(text), remedy)};
}

template <typename Word>
Word word_flag(std::string_view flag, std::string_view text) {
  return flag_value(parse_word<Word>(text), flag, text, fmt::format("one of {}", fmt::join(words<Word>, ", ")));
}

routing::ServiceId id_flag(std::string_view flag, std::string_view text) {
  return flag_value(routing::ServiceId::parse(text), flag, text, "an MC service ID, such as sip:ada@alpha.example");
}

std::string uri_flag(std::string_view flag, const std::string& text) {
  const bool is_uri = !routing::host_of(text).empty() && text.find_first_of("<>\"\r\n\t ") == std::string::npos;
  return flag_value(is_uri ? std::optional{text} : std::nullopt, flag, text, "a SIP URI, such as sip:gw.alpha.example");
}

routing::IdPatterns patterns_flag(std::string_view flag, const std::vector<std::string>& texts) {
  routing::IdPatterns patterns;
  for (const std::string& text : texts) {
    if (!patterns.add(text)) flag_value<bool>({}, flag, text, "an ID, or a pattern such as '*@alpha.example'");
  }
  return patterns;
}

sip::Flow address_flag(std::string_view flag, std::string_view text) {
  const size_t end = std::min(text.find("://"), text.size());
  const auto transport = parse_word<Transport>(text.substr(0, end));
  const std::string_view rest = text.substr(std::min(end + 3, text.size()));
  auto endpoint = Endpoint::parse(rest);
  if (const auto address = IpAddress::parse(rest)) endpoint = Endpoint{*address, 5060};
  std::optional<sip::Flow> flow;
  if (transport && transport != Transport::tls && endpoint && !endpoint->address.is_unspecified()) {
    flow = lab::plain_flow(*transport, *endpoint);
  }
  return flag_value(flow, flag, text, "udp://IP:PORT or tcp://IP:PORT, such as tcp://127.0.1.10:5060");
}

config::Protection protection_flags(const LabFlags& flags) {
  std::error_code error;
  const std::string digits = config::file_contents(flags.key_file, error);
  if (error) throw std::system_error{error, "cannot read --key-file " + config::shown(flags.key_file)};
  return {.key = {flag_value(config::parse_key_bytes(digits), "--key-file", flags.key_file,
                             "the name of a file that holds 32 hex digits"),
                  flag_value(config::parse_key_id(flags.key_id), "--key-id", flags.key_id, "one such as 0x30000001")},
          .send_identity = uri_flag("--send-identity", flags.send_identity),
          .receive_identity = uri_flag("--receive-identity", flags.receive_identity)};
}

/// Fills in the flags that the gateway's configuration implies for its first participating server.
void take_defaults(LabFlags& flags, const config::Settings& gateway, const lab::Options& options) {
  const auto offer = [](std::string& flag, const std::string& value) { flag = flag.empty() ? value : flag; };
  const auto url = [](Transport transport, const Endpoint& at) {
    return fmt::format("{}://{}", name_of(transport), at.text());
  };
  offer(flags.request_uri, gateway.topology.self().gateway_uri);
  for (const routing::Server& server : gateway.topology.servers()) {
    if (server.function != Function::participating || !options.serves(server.service)) continue;
    offer(flags.psi, server.psi);
    for (const config::NextHop& hop : gateway.link(server).next_hops) {
      if (hop.address && hop.transport != Transport::tls)
        offer(flags.listen, url(hop.transport, {*hop.address, hop.port}));
    }
  }
  if (flags.listen.empty()) return;
  const sip::Flow own = address_flag("--listen", flags.listen);
  for (const config::Listener& listener : gateway.inside.listen) {
    if (listener.transport != own.transport || listener.endpoint.address.is_v4() != own.remote.address.is_v4())
      continue;
    // A listener on every address is on this one too, since the file is at hand.
    const IpAddress& address =
        listener.endpoint.address.is_unspecified() ? own.remote.address : listener.endpoint.address;
    offer(flags.gateway, url(own.transport, {address, listener.endpoint.port}));
  }
}

lab::Options options_from(const LabFlags& flags) {
  lab::Options options{.role = word_flag<lab::Role>("--role", flags.role),
                       .schema = word_flag<lab::Schema>("--schema", flags.schema),
                       .users = patterns_flag("--users", flags.users)};
  if (!flags.visitors.empty()) options.visitors = patterns_flag("--visitors", flags.visitors);
  if (!flags.services.empty()) options.services.clear();
  for (const std::string& text : flags.services) options.services.push_back(word_flag<Service>("--services", text));
  for (const std::string& text : flags.aliases) {
    std::string_view rest = text;
    const auto alias = routing::ServiceId::parse(take_until(rest, '='));
    const auto user = routing::ServiceId::parse(rest);
    options.aliases.push_back(flag_value(alias && user ? std::optional{lab::Alias{*alias, *user}} : std::nullopt,
                                         "--alias", text, "ALIAS=USER, each an MC service ID"));
  }
  return options;
}

lab::AgentSettings agent_from(const LabFlags& flags, const config::Settings* gateway) {
  const bool is_client = !flags.server.empty();
  const sip::Flow hop = is_client ? address_flag("--server", flags.server) : address_flag("--gateway", flags.gateway);
  const sip::Flow own = is_client && flags.listen.empty() ? lab::plain_flow(hop.transport, {hop.remote.address})
                                                          : address_flag("--listen", flags.listen);
  if (own.transport != hop.transport || own.remote.address.is_v4() != hop.remote.address.is_v4()) {
    throw WrongLabUsage{fmt::format("--listen and {} must have the same transport and IP version",
                                    is_client ? "--server" : "--gateway")};
  }
  lab::AgentSettings agent{.local = own.remote, .next_hop = hop};
  if (!flags.psi.empty()) agent.psi = uri_flag("--psi", flags.psi);
  if (!flags.request_uri.empty()) agent.request_uri = uri_flag("--request-uri", flags.request_uri);
  if (is_client) return agent;
  if (!flags.key_file.empty()) {
    agent.protection = protection_flags(flags);
  } else if (gateway != nullptr && gateway->inside.protection) {
    config::Protection& mirrored = agent.protection.emplace(*gateway->inside.protection);
    std::swap(mirrored.send_identity, mirrored.receive_identity);
  }
  return agent;
}

void plan_play(const LabFlags& flags, LabPlan& plan) {
  const Service service = plan.options.services.front();
  plan.authorise_by = word_flag<lab::AuthoriseBy>("--authorise-by", flags.authorise_by);
  if (equals_ignoring_case(flags.play, "migration")) {
    if (plan.options.role == lab::Role::primary) throw WrongLabUsage{"--play migration needs --role partner or both"};
    plan.migrant = {service, id_flag("--primary-id", flags.primary_id), id_flag("--partner-id", flags.partner_id)};
    return;
  }
  if (equals_ignoring_case(flags.play, "return-home")) {
    if (flags.server.empty()) throw WrongLabUsage{"--play return-home needs --server, the lab that let the user go"};
    plan.returner = id_flag("--primary-id", flags.primary_id);
    return;
  }
  plan.activity = flag_value(parse_word<lab::Activity>(flags.play), "--play", flags.play,
                             fmt::format("one of migration, return-home, {}", fmt::join(words<lab::Activity>, ", ")));
  if (!flags.server.empty()) throw WrongLabUsage{"--server goes only with --play migration or return-home"};
  plan.parties = {service, id_flag("--from", flags.from), id_flag("--to", flags.to)};
  std::error_code error;
  if (!flags.file.empty() && !(std::filesystem::is_regular_file(flags.file, error) && std::ifstream{flags.file}))
    flag_value<bool>({}, "--file", flags.file, "the name of a plain file that you can read");
  plan.options.file = flags.file;
}

}  // namespace

LabPlan plan_lab(const LabFlags& flags, const config::Settings* gateway) {
  LabPlan plan{.options = options_from(flags)};
  if (!flags.file.empty() && !equals_ignoring_case(flags.play, name_of(lab::Activity::file)))
    throw WrongLabUsage{"--file goes only with --play file"};
  if (!flags.play.empty()) plan_play(flags, plan);
  LabFlags completed = flags;
  if (gateway != nullptr) take_defaults(completed, *gateway, plan.options);
  if (completed.server.empty() && completed.listen.empty()) {
    throw WrongLabUsage{gateway == nullptr ? "give the gateway's configuration with -c, or else --listen and --gateway"
                                           : "no participating server of --services has a udp:// or tcp:// next hop "
                                             "with an IP address; add one, or give --listen"};
  }
  plan.agent = agent_from(completed, gateway);
  if (gateway == nullptr) {
    plan.options.relay = plan.agent.next_hop.remote.address;
  } else if (gateway->media) {
    plan.options.relay = gateway->media->addresses[Side::inside].advertised;
  }
  return plan;
}

}  // namespace mcxgw::cli
