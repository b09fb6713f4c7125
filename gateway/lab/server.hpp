// A stand-in MC server, without I/O: hands each request to the procedure that it starts.
#pragma once

#include "gateway/lab/procedures/calls.hpp"
#include "gateway/lab/procedures/messages.hpp"
#include "gateway/lab/procedures/partner.hpp"
#include "gateway/lab/procedures/primary.hpp"
#include "gateway/lab/procedures/registrar.hpp"
#include "gateway/lab/procedures/subscriptions.hpp"

namespace mcxgw::lab {

/// What a user can do once in service.
enum class Activity : uint8_t { group_call, short_data, alert, alias_call, alias_status, file };

class Server : private Procedure {
 public:
  /// Takes the agent's requests. The agent must not run once the server is gone.
  Server(Agent& agent, const Options& options, const Journal& journal);
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;

  /// Acts for one of this system's users.
  void start(Activity activity, const Parties& parties, const Conclude& conclude);
  Partner::Progress progress_of(const Migrant& migrant) const { return partner_.progress_of(migrant); }
  /// How many of its users' alerts have had a receipt.
  size_t receipts() const { return messenger_.receipts(); }
  /// Null unless its users' latest call is for a file.
  FileSender* file_sender() const { return caller_.file_sender(); }

 private:
  void take(const Incoming& request, const Pending& pending);
  void take_message(const Incoming& request, const Pending& pending);
  void take_migration(const routing::Info& info, const Incoming& request, const Pending& pending);

  Primary primary_;
  Partner partner_;
  Registrar registrar_;
  Caller caller_;
  Controller controller_;
  Subscriber subscriber_;
  Notifier notifier_;
  Messenger messenger_;
};

}  // namespace mcxgw::lab

template <>
inline constexpr auto mcxgw::words<mcxgw::lab::Activity> = spelled("group-call", "short-data", "alert", "alias-call",
                                                                   "alias-status", "file");
