// The server of the system that a user migrates to (TS 24.282 7A.3, 7.3.2 and 7.3.3; TS 24.379 7A.3).
#pragma once

#include <optional>

#include "gateway/lab/procedures/procedure.hpp"
#include "gateway/lab/procedures/table.hpp"
#include "routing/policy/migration.hpp"

namespace mcxgw::lab {

class Partner : public Procedure {
 public:
  /// In the order in which a migration passes them.
  enum class Stage : uint8_t { failed, asked, authorized, notified, deauthorized };

  struct Progress {
    Stage stage = Stage::asked;
    std::string failure;
  };

  using Procedure::Procedure;

  void start_visit(const Migrant& migrant, const std::string& profile_index, const Pending& pending);
  void take_service_authorisation(Service service, const ServiceId& user, const Applicant& applicant);
  void take_response(const Migrant& migrant, bool authorized, const Incoming& request, const Pending& pending);
  void take_deauthorization(Service service, const routing::Migration& message);

  Progress progress_of(const Migrant& migrant) const;

 private:
  struct Visit {
    Visit(Partner& partner, Migrant who);

    Migrant migrant;
    Progress progress;
    std::optional<Applicant> early_applicant;  ///< One that came before the primary's response.
    transaction::Timer patience;
  };

  void authorise_service(const std::shared_ptr<Visit>& visit, const Applicant& applicant);
  void send_notify(const std::shared_ptr<Visit>& visit);
  void fail(Visit& visit, const std::string& cause);

  Table<Visit> visits_;  ///< By service and partner ID.
};

}  // namespace mcxgw::lab
