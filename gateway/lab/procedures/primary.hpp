// The server of a migrating user's primary system (TS 23.280 10.6.3.3.1, TS 24.379 7A.6).
#pragma once

#include "gateway/lab/procedures/procedure.hpp"
#include "gateway/lab/procedures/table.hpp"

namespace mcxgw::lab {

class Primary : public Procedure {
 public:
  using Procedure::Procedure;

  void take_request(const Migrant& migrant, const Pending& pending);
  void take_notify(const Migrant& migrant, bool succeeded, const Incoming& request, const Pending& pending);

  bool is_away(Service service, const ServiceId& user) const;
  /// The service authorisation at home of a user who is away.
  void take_return(Service service, const ServiceId& user, const Applicant& applicant);

 private:
  void deauthorize(const Migrant& migrant);

  // Partner IDs, by service and primary ID. A user stays where it is until the next system has put it in service.
  Table<ServiceId> authorized_;
  Table<ServiceId> in_service_;
};

}  // namespace mcxgw::lab
