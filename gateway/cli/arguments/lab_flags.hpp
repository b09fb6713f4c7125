// The flags of `mcxgw lab`, and what they come to.
#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "gateway/lab/client.hpp"
#include "gateway/lab/server.hpp"

namespace mcxgw::cli {

/// As they were typed; empty where absent.
struct LabFlags {
  std::string config, listen, gateway, psi, request_uri;
  std::string role = "both", schema = "published";
  std::vector<std::string> services, users, visitors, aliases;
  std::string key_file, key_id, send_identity, receive_identity;
  std::string play, primary_id, partner_id, server, from, to, file;
  std::string authorise_by = "register";
};

/// Names the flag, and what to write.
struct WrongLabUsage : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct LabPlan {
  /// With `--server` that of the client, and else that of the server.
  lab::AgentSettings agent;
  lab::Options options;
  /// Set for `--play migration`.
  std::optional<lab::Migrant> migrant;
  /// Set for `--play return-home`.
  std::optional<routing::ServiceId> returner;
  lab::AuthoriseBy authorise_by{};
  /// Set for any other `--play`.
  std::optional<lab::Parties> parties;
  lab::Activity activity{};
};

/// `gateway` is the configuration that the lab reads, if any. Throws WrongLabUsage.
LabPlan plan_lab(const LabFlags& flags, const config::Settings* gateway);

}  // namespace mcxgw::cli
