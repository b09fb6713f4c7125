#include "routing/service_id.hpp"

#include <algorithm>

#include "routing/address.hpp"
#include "routing/text.hpp"

namespace mcxgw::routing {
namespace {

constexpr size_t longest_host_name = 253;  // RFC 1035 2.3.4

/// The `user@host` of a URI as it was written. The user is empty if there is none.
struct Authority {
  std::string_view user;
  std::string_view host;
};

bool is_control_byte(char c) { return static_cast<uint8_t>(c) < ' ' || c == '\x7f'; }

/// Some readers stop at these and others go on (RFC 3986 appendix C).
bool may_end_uri(char c) { return is_control_byte(c) || c == ' ' || c == '<' || c == '>' || c == '"' || c == '\\'; }

bool take_scheme(std::string_view& uri, std::string_view scheme) {
  if (!starts_with_ignoring_case(uri, scheme)) return false;
  uri.remove_prefix(scheme.size());
  return true;
}

bool take_sip_scheme(std::string_view& uri) { return take_scheme(uri, "sip:") || take_scheme(uri, "sips:"); }

std::string_view before_parameters(std::string_view text) {
  return {text.begin(), std::find_if(text.begin(), text.end(), [](char c) { return c == ';' || c == '?'; })};
}

std::string_view without_trailing_dot(std::string_view host) {
  if (host.ends_with('.')) host.remove_suffix(1);
  return host;
}

/// RFC 3261 lets a user hold `;` and `?`, but a reader that cuts parameters first takes `sip:bravo.example;x@alpha`
/// for a URI of bravo.example.
bool could_be_read_as_host(std::string_view user) {
  const std::string_view start = before_parameters(user);
  return start.size() < user.size() && (start.empty() || (start.find('.') != std::string_view::npos && is_host(start)));
}

/// Splits what follows the scheme. A second `@` is refused wherever it stands, and so is a password.
std::optional<Authority> authority_of(std::string_view rest) {
  if (std::any_of(rest.begin(), rest.end(), may_end_uri)) return std::nullopt;
  std::string_view user;
  if (rest.find('@') != std::string_view::npos) {
    user = take_until(rest, '@');
    if (user.empty() || user.find(':') != std::string_view::npos || could_be_read_as_host(user)) return std::nullopt;
    if (rest.find('@') != std::string_view::npos) return std::nullopt;
  }
  const auto host = without_port(before_parameters(rest));
  if (!host || !is_host(*host)) return std::nullopt;
  return Authority{user, *host};
}

std::optional<std::string> comparable_user(std::string_view user) {
  auto decoded = percent_decoded(user);
  if (!decoded || decoded->empty() || std::any_of(decoded->begin(), decoded->end(), is_control_byte)) return {};
  return decoded;
}

/// RFC 3966 3: a global number is `+` and digits; a local one may also hold `*`, `#` and hex digits.
std::optional<std::string> comparable_number(std::string_view rest) {
  if (std::any_of(rest.begin(), rest.end(), [](char c) { return may_end_uri(c) || c == '@'; })) return std::nullopt;
  const auto decoded = percent_decoded(take_until(rest, ';'));
  if (!decoded) return std::nullopt;
  std::string number = lowered(without_separators(*decoded));
  const bool global = number.starts_with('+');
  const std::string_view digits = std::string_view{number}.substr(global ? 1 : 0);
  if (digits.empty() || digits.find_first_not_of(global ? "0123456789" : "0123456789abcdef*#") != std::string::npos) {
    return std::nullopt;
  }
  return number;
}

}  // namespace

std::optional<ServiceId> ServiceId::parse(std::string_view uri) {
  uri = trimmed(uri);
  if (take_scheme(uri, "tel:") || (uri.starts_with('+') && uri.find('@') == std::string_view::npos)) {
    auto number = comparable_number(uri);
    if (!number) return std::nullopt;
    const size_t end = number->size();
    return ServiceId{std::move(*number), end};
  }

  take_sip_scheme(uri);  // Any other scheme leaves its colon in the user, which is refused.
  const auto authority = authority_of(uri);
  if (!authority) return std::nullopt;
  auto text = comparable_user(authority->user);
  if (!text) return std::nullopt;
  const size_t domain_at = text->size() + 1;
  text->append("@").append(canonical_host(authority->host));
  return ServiceId{std::move(*text), domain_at};
}

std::string host_of(std::string_view uri) {
  const auto authority = take_sip_scheme(uri) ? authority_of(uri) : std::nullopt;
  return authority ? canonical_host(authority->host) : std::string{};
}

bool is_host(std::string_view host) {
  if (host.starts_with('[')) return IpAddress::parse(host).has_value();
  host = without_trailing_dot(host);
  char previous = '.';
  for (const char c : host) {
    if (c == '.' ? previous == '.' : !is_alphanumeric(c) && c != '-' && c != '_') return false;
    previous = c;
  }
  return previous != '.' && host.size() <= longest_host_name;
}

std::optional<std::string_view> without_port(std::string_view host_port) {
  const size_t colon = host_port.find(':', host_port.starts_with('[') ? host_port.find(']') : 0);
  if (colon != std::string_view::npos && !parse_number<uint16_t>(host_port.substr(colon + 1))) return std::nullopt;
  return host_port.substr(0, colon);
}

std::string without_separators(std::string_view number) {
  std::string result{number};
  std::erase_if(result, [](char c) { return c == '-' || c == '.' || c == '(' || c == ')'; });
  return result;
}

std::string canonical_host(std::string_view host) {
  // IPv4 has only one spelling that parses, so only IPv6 needs the round trip.
  const auto address = host.find(':') == std::string_view::npos ? std::nullopt : IpAddress::parse(host);
  return address ? address->host() : lowered(without_trailing_dot(host));
}

std::string comparable_psi(std::string_view uri) {
  const auto authority = take_sip_scheme(uri) ? authority_of(uri) : std::nullopt;
  if (!authority) return {};
  if (authority->user.empty()) return canonical_host(authority->host);
  auto user = comparable_user(authority->user);
  return user ? std::move(user->append("@").append(canonical_host(authority->host))) : std::string{};
}

}  // namespace mcxgw::routing
