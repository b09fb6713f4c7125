#include "gateway/lab/access_token.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "gateway/lab/content.hpp"
#include "gateway/protection/base64.hpp"

namespace mcxgw::lab {
namespace {

std::string to_base64url(std::string_view bytes) {
  std::string text = protection::to_base64(bytes);
  std::replace(text.begin(), text.end(), '+', '-');
  std::replace(text.begin(), text.end(), '/', '_');
  std::erase(text, '=');
  return text;
}

/// Empty if it is not base64url.
std::string from_base64url(std::string text) {
  std::replace(text.begin(), text.end(), '-', '+');
  std::replace(text.begin(), text.end(), '_', '/');
  return protection::from_base64(text).value_or("");
}

std::string claim_of(Service service) { return std::string{name_of(service)} + "_id"; }

}  // namespace

std::string make_access_token(Service service, const ServiceId& user) {
  const nlohmann::json claims{{"iss", "mcxgw lab"}, {claim_of(service), uri_of(user)}};
  return to_base64url(R"({"alg":"none"})") + "." + to_base64url(claims.dump()) + ".";
}

std::optional<ServiceId> claimed_id(Service service, std::string_view token) {
  take_until(token, '.');
  const auto claims = nlohmann::json::parse(from_base64url(std::string{take_until(token, '.')}), nullptr, false);
  const auto claim = claims.find(claim_of(service));
  if (claim == claims.end() || !claim->is_string()) return std::nullopt;
  return ServiceId::parse(claim->get<std::string>());
}

}  // namespace mcxgw::lab
