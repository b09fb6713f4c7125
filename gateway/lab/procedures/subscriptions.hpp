// The subscription to a user's functional alias status (TS 24.282 22.2, RFC 6665).
#pragma once

#include <optional>

#include "gateway/lab/procedures/procedure.hpp"
#include "gateway/lab/procedures/table.hpp"

namespace mcxgw::lab {

/// Subscribes for as long as SIP allows, reads the first NOTIFY, and unsubscribes.
class Subscriber : public Procedure {
 public:
  using Procedure::Procedure;

  void watch_aliases(const Parties& parties, const Conclude& conclude);
  void take_notify(const Incoming& request, const Pending& pending);

 private:
  /// A NOTIFY may overtake the 200 of its SUBSCRIBE, so each step waits for both.
  struct Watch {
    std::string key;
    std::string user;
    Conclude conclude;
    std::optional<Dialog> dialog;  ///< The first NOTIFY forms it.
    std::string aliases;
    bool awaits_answer = true;
    bool unsubscribed = false;
    bool terminated = false;
  };

  void subscribe(const std::shared_ptr<Watch>& watch, sip::Message request, uint32_t expires, const Content& content);
  void proceed(const std::shared_ptr<Watch>& watch);

  Table<Watch> watches_;
};

/// Tells any subscriber. The aliases never change, so it notifies only in answer to a SUBSCRIBE.
class Notifier : public Procedure {
 public:
  using Procedure::Procedure;

  void take_subscribe(const Incoming& request, const Pending& pending);

 private:
  struct Subscription {
    Service service;
    ServiceId user;
    Dialog dialog;
  };

  void notify(Subscription& subscription, uint32_t expires);

  Table<Subscription> subscriptions_;
};

}  // namespace mcxgw::lab
