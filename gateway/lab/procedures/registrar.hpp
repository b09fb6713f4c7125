// Reads a client's REGISTER or PUBLISH, and hands it to the server's role for that user.
#pragma once

#include "gateway/lab/procedures/partner.hpp"
#include "gateway/lab/procedures/primary.hpp"

namespace mcxgw::lab {

class Registrar : public Procedure {
 public:
  Registrar(const Procedure& shared, Primary& primary, Partner& partner)
      : Procedure{shared}, primary_{primary}, partner_{partner} {}

  /// A third-party REGISTER, with the client's own as its body.
  void take_register(const Incoming& request, const Pending& pending);
  void take_publish(const Incoming& request, const Pending& pending);

 private:
  void take_client_request(const Incoming& request, const Applicant& applicant);

  Primary& primary_;
  Partner& partner_;
};

}  // namespace mcxgw::lab
