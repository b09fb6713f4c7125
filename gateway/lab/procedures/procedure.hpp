// What the procedures of a lab server share.
#pragma once

#include <fmt/format.h>

#include <string>
#include <utility>

#include "gateway/lab/agent.hpp"
#include "gateway/lab/options.hpp"

namespace mcxgw::lab {

/// A client's service authorisation that awaits its answer.
struct Applicant {
  Pending pending;
  bool by_publish = false;
};

class Procedure {
 public:
  /// All three must outlive it.
  Procedure(Agent& agent, const Options& options, const Journal& journal)
      : agent_{agent}, options_{options}, journal_{journal} {}

 protected:
  template <typename... Values>
  void note(fmt::format_string<Values...> format, Values&&... values) const {
    journal_(fmt::format(format, std::forward<Values>(values)...));
  }

  void refuse(const Incoming& request, const Pending& pending, int status, const std::string& warning) {
    note("refused a {} with {}: {}", request.message.method(), status, warning);
    agent_.respond(pending, status, {warning});
  }

  void grant_service(const Applicant& applicant) {
    sip::Message granted = sip::Message::response(200);
    granted.add(sip::Header::expires, "3600");
    if (applicant.by_publish) granted.add("SIP-ETag", unique_word());
    agent_.respond(applicant.pending, std::move(granted));
  }

  void turn_away(const Pending& pending, const std::string& cause) {
    note("refused the client with 403: {}", cause);
    agent_.respond(pending, 403, {"101 service authorisation failed", cause});
  }

  /// Sends a MESSAGE, and notes both that and how it ends. `what` names it.
  void send_message(std::string_view service, const std::string& what, const Content& content, Agent::Done done = {}) {
    note("sending the {}", what);
    agent_.send(agent_.first_request("MESSAGE", service), content,
                [this, what, done = std::move(done)](const Outcome& outcome) {
                  if (!outcome.accepted()) note("the {} failed: {}", what, outcome.text);
                  if (done) done(outcome);
                });
  }

  Agent& agent_;
  const Options& options_;

 private:
  const Journal& journal_;
};

inline std::string describe(const Migrant& migrant) {
  return fmt::format("{} as {} ({})", migrant.primary_id.text(), migrant.partner_id.text(), name_of(migrant.service));
}

inline std::string describe(const std::optional<ServiceId>& id) { return id ? id->text() : "nobody named"; }

/// Names a user of one service in a table.
inline std::string user_key(Service service, const ServiceId& id) {
  return fmt::format("{} {}", name_of(service), id.text());
}

}  // namespace mcxgw::lab
