// mcxgw init: a working configuration with its secret, key and certificate, and what to send to a partner.
#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <iostream>
#include <memory>

#include "config/sections/addresses.hpp"
#include "config/sections/names.hpp"
#include "config/yaml/encoding.hpp"
#include "gateway/cli/commands.hpp"
#include "gateway/media/media_socket.hpp"
#include "gateway/node/check_media_host.hpp"
#include "gateway/node/load_checked.hpp"
#include "gateway/setup/media_ports.hpp"
#include "gateway/setup/new_gateway.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::cli {
namespace {

struct InitFlags {
  std::string file = "mcxgw.yaml";
  std::vector<std::string> domains;
  std::string name;
  std::string gateway_host;
  std::vector<std::string> services{"mcptt"};
  std::string inside = "127.0.0.1:5060";
  std::string server = "127.0.0.1:5070";
  std::string outside = "127.0.0.1:5061";
  std::string advertise;
  std::string admin = "127.0.0.1:9464";
  std::string socket = "mcxgw.sock";
  std::string store;
  std::string media_outside;
  std::string media_ports;
};

[[noreturn]] void refuse_flag(const std::string& flag, std::string_view value, std::string_view expected) {
  throw CLI::ValidationError{flag, fmt::format("{} is not {}", config::shown(value), expected)};
}

std::string text_flag(const std::string& flag, const std::string& value) {
  if (trimmed(value).empty() || printable(value) != value) refuse_flag(flag, value, "one line of UTF-8 text");
  return value;
}

std::string domain_flag(const std::string& value) {
  const auto domain = config::parse_domain(value);
  if (!domain || IpAddress::parse(*domain)) refuse_flag("--domain", value, "a domain such as alpha.example");
  return *domain;
}

std::string service_flag(const std::string& value) {
  if (!parse_word<Service>(value)) refuse_flag("--services", value, "mcptt, mcvideo or mcdata");
  return lowered(value);
}

Endpoint endpoint_flag(const std::string& flag, const std::string& value, uint16_t default_port) {
  const auto endpoint = config::parse_endpoint(value, default_port);
  if (!endpoint) refuse_flag(flag, value, fmt::format("an IP address such as 192.0.2.1 or 192.0.2.1:{}", default_port));
  return *endpoint;
}

/// A listener on every address is reached by the gateway's name, unless the operator says otherwise.
std::string advertise_flag(const std::string& value, const setup::NewGateway& gateway) {
  if (value.empty() && !gateway.outside.address.is_unspecified()) return {};
  const auto reached = config::parse_host_port(value.empty() ? gateway.gateway_host : value);
  if (!reached || reached->is_wildcard()) refuse_flag("--advertise", value, "HOST or HOST:PORT");
  return fmt::format("{}:{}", reached->host, reached->port == 0 ? gateway.outside.port : reached->port);
}

/// The service may not write where its configuration is.
std::string store_flag(const InitFlags& flags, const setup::NewGateway& gateway) {
  if (!flags.store.empty()) return text_flag("--store", flags.store);
  const std::filesystem::path folder = std::filesystem::absolute(flags.file).lexically_normal().parent_path();
  return folder == "/etc/mcxgw" ? "/var/lib/mcxgw/store.db" : gateway.file(".db");
}

std::optional<IpAddress> advertised_address(const setup::NewGateway& gateway) {
  const auto advertised = Endpoint::parse(gateway.advertise);
  return advertised ? std::optional{advertised->address} : std::nullopt;
}

/// Media needs one address, even where SIP listens on all of them.
IpAddress media_outside_flag(const std::string& value, const setup::NewGateway& gateway) {
  if (!value.empty()) {
    const auto address = IpAddress::parse(value);
    if (!address || address->is_unspecified()) refuse_flag("--media-outside", value, "one address of this host");
    return *address;
  }
  if (!gateway.outside.address.is_unspecified()) return gateway.outside.address;
  const auto advertised = advertised_address(gateway);
  return advertised && media::can_bind(*advertised) ? *advertised : gateway.inside.address;
}

/// An advertised address that this host lacks is a NAT's, through which media must go too.
IpAddress media_advertised(const setup::NewGateway& gateway) {
  const auto advertised = advertised_address(gateway);
  const bool is_nat =
      advertised && advertised->is_v4() == gateway.media_outside.is_v4() && !media::can_bind(*advertised);
  return is_nat ? *advertised : gateway.media_outside;
}

std::string media_ports_flag(const std::string& value, const setup::NewGateway& gateway) {
  if (!value.empty()) return text_flag("--media-ports", value);
  const node::MediaRoom room = node::media_room(config::Settings{});
  return setup::choose_media_ports(gateway, room.streams(), {room.first_ephemeral, room.last_ephemeral}).text();
}

setup::NewGateway gateway_from(const InitFlags& flags) {
  setup::NewGateway gateway{.inside = endpoint_flag("--inside", flags.inside, 5060),
                            .server = endpoint_flag("--server", flags.server, 5060),
                            .outside = endpoint_flag("--outside", flags.outside, 5061),
                            .admin = endpoint_flag("--admin", flags.admin, 9464),
                            .socket = text_flag("--socket", flags.socket)};
  if (gateway.inside.address.is_unspecified()) refuse_flag("--inside", flags.inside, "one address of this host");
  if (gateway.server == gateway.inside) refuse_flag("--server", flags.server, "free: --inside is there");
  for (const std::string& domain : flags.domains) gateway.domains.push_back(domain_flag(domain));
  for (const std::string& service : flags.services) gateway.services.push_back(service_flag(service));

  const std::string domain{gateway.home_domain()};
  gateway.name = flags.name.empty() ? domain.substr(0, domain.find('.')) : text_flag("--name", flags.name);
  if (equals_ignoring_case(gateway.name, "inside") || gateway.name == "none") {
    refuse_flag("--name", gateway.name, "a name that a partner can give this system");
  }
  const std::string host = flags.gateway_host.empty() ? "gw." + domain : flags.gateway_host;
  if (!routing::is_host(host)) refuse_flag("--gateway-host", host, "a host name such as gw.alpha.example");
  gateway.gateway_host = routing::canonical_host(host);
  gateway.advertise = advertise_flag(flags.advertise, gateway);
  gateway.store = store_flag(flags, gateway);
  gateway.media_outside = media_outside_flag(flags.media_outside, gateway);
  gateway.media_advertised = media_advertised(gateway);
  gateway.media_ports = media_ports_flag(flags.media_ports, gateway);
  return gateway;
}

/// Files that are removed again unless all of them turn out well.
class TentativeFiles {
 public:
  TentativeFiles() = default;
  TentativeFiles(const TentativeFiles&) = delete;
  TentativeFiles& operator=(const TentativeFiles&) = delete;
  ~TentativeFiles() {
    for (const std::filesystem::path& path : created_) unlink(path.c_str());
  }

  /// O_EXCL neither overwrites a file nor follows a link.
  std::error_code create(const std::filesystem::path& path, const setup::NewFile& file) {
    const int descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, file.secret ? 0600 : 0644);
    if (descriptor < 0) return {errno, std::generic_category()};
    created_.push_back(path);
    errno = ENOSPC;  // which a short write leaves unsaid
    const bool whole = write(descriptor, file.bytes.data(), file.bytes.size()) == std::ssize(file.bytes);
    const int error = whole && fsync(descriptor) == 0 ? 0 : errno;
    close(descriptor);
    return {error, std::generic_category()};
  }

  void keep() { created_.clear(); }

 private:
  std::vector<std::filesystem::path> created_;
};

void require_flags_to_agree(const std::filesystem::path& configuration) {
  const config::Loaded loaded = node::load_checked(configuration);
  for (const config::Diagnostic& found : loaded.diagnostics) {
    if (found.severity != config::Diagnostic::Severity::error) continue;
    throw CLI::ValidationError{printable("these flags make a configuration that fails: " + found.text)};
  }
  node::report(loaded, std::cerr);
}

void print_next_steps(const setup::NewGateway& gateway, const std::vector<setup::NewFile>& files,
                      const std::filesystem::path& file) {
  const auto beside = [&](const std::string& name) { return printable((file.parent_path() / name).native()); };
  size_t width = 0;
  for (const setup::NewFile& each : files) width = std::max(width, beside(each.name).size());
  std::cout << "Wrote:\n";
  for (const setup::NewFile& each : files)
    std::cout << fmt::format("  {:{}}  {}\n", beside(each.name), width, each.purpose);
  std::cout << fmt::format("\nPartners will send media to {}, ports {}.\n", gateway.media_advertised.text(),
                           gateway.media_ports);
  std::cout << fmt::format(
      "\nNext:\n"
      "  1. Send {0} and {1} to the partner.\n"
      "     They hold no secret. Compare their sha256sum by phone.\n"
      "  2. Put the partner's two files beside {2}. Read its entry, and add it under `partners:`.\n"
      "  3. mcxgw check -c {2}\n"
      "  4. mcxgw run -c {2}\n"
      "  5. mcxgw probe -c {2} PARTNER\n",
      beside(gateway.file(setup::authority_ending)), beside(gateway.file(setup::entry_ending)),
      printable(file.native()));
}

Exit initialise_gateway(const InitFlags& flags) {
  const setup::NewGateway gateway = gateway_from(flags);
  const std::filesystem::path configuration = flags.file;
  const std::vector<setup::NewFile> files = files_for(gateway, configuration.filename());
  TentativeFiles written;
  for (const setup::NewFile& file : files) {
    const std::filesystem::path path = configuration.parent_path() / file.name;
    const std::error_code error = written.create(path, file);
    if (!error) continue;
    std::cerr << fmt::format("mcxgw: cannot create {}: {}; nothing was written. {}\n", config::shown(path.native()),
                             error.message(),
                             error == std::errc::file_exists ? "Move it away, or name a file in another folder with -c"
                                                             : "With -c, name a file in a folder that you may write");
    return Exit::failed;
  }
  require_flags_to_agree(configuration);
  written.keep();
  print_next_steps(gateway, files, configuration);
  return Exit::done;
}

}  // namespace

void add_init(CLI::App& app, Exit& status) {
  CLI::App* command = app.add_subcommand("init", "Write a working configuration with its secret, key and certificate");
  const auto flags = std::make_shared<InitFlags>();
  const auto flag = [&](const char* name, const char* type, std::string& value, const char* meaning) {
    command->add_option(name, value, meaning)->type_name(type)->capture_default_str();
  };
  command->add_option("--domain", flags->domains, "A domain of this system's MC service IDs; may be repeated")
      ->type_name("DOMAIN")
      ->delimiter(',')
      ->required();
  flag("-c,--config", "FILE", flags->file, "The configuration to write; the other files go beside it");
  flag("--outside", "IP[:PORT]", flags->outside, "Where to listen for partners, over TLS");
  flag("--inside", "IP[:PORT]", flags->inside, "Where to listen for this system's servers");
  flag("--server", "IP[:PORT]", flags->server, "This system's MC server, or `mcxgw lab`");
  command->add_option("--services", flags->services, "Of mcptt, mcvideo and mcdata (default: mcptt)")
      ->type_name("LIST")
      ->delimiter(',');
  flag("--name", "NAME", flags->name, "This system's name (default: the domain's first label)");
  flag("--gateway-host", "HOST", flags->gateway_host, "The gateway's name in SIP and TLS (default: gw.DOMAIN)");
  flag("--advertise", "HOST[:PORT]", flags->advertise, "Where partners reach --outside, if not at that address");
  flag("--media-outside", "IP", flags->media_outside, "Where to relay media for partners (default: as --outside)");
  flag("--media-ports", "FIRST-LAST", flags->media_ports, "The ports for media (default: a range that fits this host)");
  flag("--admin", "IP[:PORT]", flags->admin, "Where to serve the console and metrics");
  flag("--socket", "PATH", flags->socket, "The socket for commands such as reload, relative to the configuration");
  flag("--store", "FILE", flags->store, "The database (default: DOMAIN.db; for /etc/mcxgw, /var/lib/mcxgw/store.db)");
  command->callback([flags, &status] { status = initialise_gateway(*flags); });
}

}  // namespace mcxgw::cli
