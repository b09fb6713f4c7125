// The MESSAGEs that are no part of a migration: short data and emergency alerts.
#pragma once

#include "gateway/lab/procedures/procedure.hpp"

namespace mcxgw::lab {

class Messenger : public Procedure {
 public:
  using Procedure::Procedure;

  /// To the recipient's participating function.
  void send_short_data(const Parties& parties, const Conclude& conclude);
  /// To the group's controlling function, which sends a receipt back.
  void send_alert(const Parties& parties, const Conclude& conclude);
  void take_message(const routing::Info& info, const Incoming& request, const Pending& pending);

  size_t receipts() const { return receipts_; }

 private:
  size_t receipts_ = 0;
};

}  // namespace mcxgw::lab
