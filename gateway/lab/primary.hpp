// The server of a migrating user's primary system (TS 23.280 10.6.3.3.1, TS 24.379 7A.6).
#pragma once

#include "gateway/lab/procedure.hpp"
#include "gateway/lab/table.hpp"

namespace mcxgw::lab {

class Primary : public Procedure {
 public:
  using Procedure::Procedure;

  void take_request(const Migrant& migrant, const Pending& pending);
  void take_notify(const Migrant& migrant, bool succeeded, const Incoming& request, const Pending& pending);

 private:
  Table<ServiceId> partner_ids_;  ///< Of the users who have migrated, by service and primary ID.
};

}  // namespace mcxgw::lab
