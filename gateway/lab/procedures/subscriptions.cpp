#include "gateway/lab/procedures/subscriptions.hpp"

namespace mcxgw::lab {
namespace {

constexpr const char* alias_status_type = "functional-alias-status-determination";
constexpr uint32_t longest_expiry = 4'294'967'295;
constexpr uint32_t default_expiry = 3600;  // RFC 3856 6.4

std::string active_aliases(const Incoming& notify) {
  std::vector<std::string_view> aliases;
  if (const routing::Part* presence = notify.part("application/pidf+xml")) {
    for (const pugi::xpath_node found : presence->xml().select_nodes("//@functionalAliasID")) {
      aliases.emplace_back(found.attribute().value());
    }
  }
  return aliases.empty() ? "no functional alias" : fmt::to_string(fmt::join(aliases, ", "));
}

}  // namespace

void Subscriber::watch_aliases(const Parties& parties, const Conclude& conclude) {
  note("subscribing to the functional aliases of {}", parties.to.text());
  Dialog first = agent_.new_dialog();
  const auto watch = std::make_shared<Watch>(
      Watch{dialog_key(first.call_id, sip::parameter(first.local, "tag").value_or("")), parties.to.text(), conclude});
  watches_.put(watch->key, watch);
  InfoWriter info{parties.service};
  if (parties.service == Service::mcdata) info.bare("request-type", alias_status_type);
  info.id("X-request-uri", parties.to).id("X-calling-user-id", parties.from);
  if (parties.service != Service::mcdata) info.extension().bare("request-type", alias_status_type);
  subscribe(watch, agent_.first_request(first, "SUBSCRIBE", name_of(parties.service)), longest_expiry, info.content());
}

void Subscriber::subscribe(const std::shared_ptr<Watch>& watch, sip::Message request, uint32_t expires,
                           const Content& content) {
  request.add(sip::Header::contact, agent_.contact("subscriber"));
  request.add(sip::Header::event, "presence");
  request.add(sip::Header::expires, std::to_string(expires));
  request.add("Accept", "application/pidf+xml");
  watch->awaits_answer = true;
  agent_.send(std::move(request), content, [this, watch](const Outcome& outcome) {
    watch->awaits_answer = false;
    if (outcome.accepted()) return proceed(watch);
    watches_.take(watch->key);
    watch->conclude({false, "the SUBSCRIBE got " + outcome.text});
  });
}

void Subscriber::take_notify(const Incoming& request, const Pending& pending) {
  const auto watch = watches_.find(dialog_key(request.message.ids().call_id, request.message.ids().to_tag));
  if (!watch) return refuse(request, pending, 481, "no such subscription");
  agent_.respond(pending, dialog_response(request.message, agent_.contact("subscriber")));
  if (!watch->dialog) {
    watch->dialog = Dialog::from_request(request.message, pending.tag);
    watch->dialog->sequence = 1;  // The SUBSCRIBE's.
    watch->aliases = active_aliases(request);
    note("NOTIFY: {} holds {}", watch->user, watch->aliases);
  }
  watch->terminated |= starts_with_ignoring_case(request.message.get(sip::Header::subscription_state), "terminated");
  proceed(watch);
}

void Subscriber::proceed(const std::shared_ptr<Watch>& watch) {
  if (watch->awaits_answer || !watch->dialog) return;
  if (watch->terminated) {
    watches_.take(watch->key);
    watch->conclude({true, fmt::format("{} holds {}", watch->user, watch->aliases)});
  } else if (!std::exchange(watch->unsubscribed, true)) {
    note("unsubscribing");
    subscribe(watch, watch->dialog->next_request("SUBSCRIBE"), 0, {});
  }
}

void Notifier::take_subscribe(const Incoming& request, const Pending& pending) {
  const sip::Message& message = request.message;
  const std::string key = dialog_key(message.ids().call_id, pending.tag);
  if (message.ids().to_tag.empty()) {
    const auto& info = request.facts.info;
    if (event_of(message) != "presence" || !request.has_type(alias_status_type) || !info || !info->request_uri) {
      return refuse(request, pending, 489, "only the functional alias status of a user is served");
    }
    subscriptions_.put(key, std::make_shared<Subscription>(Subscription{info->service, *info->request_uri,
                                                                        Dialog::from_request(message, pending.tag)}));
  }
  const auto subscription = subscriptions_.find(key);
  if (!subscription) return refuse(request, pending, 481, "no such subscription");

  const uint32_t expires = parse_number<uint32_t>(message.get(sip::Header::expires)).value_or(default_expiry);
  note("subscription to the functional aliases of {}, with Expires {}: notifying", subscription->user.text(), expires);
  sip::Message accepted = dialog_response(message, agent_.contact("notifier"));
  accepted.add(sip::Header::expires, std::to_string(expires));
  agent_.respond(pending, std::move(accepted));
  notify(*subscription, expires);
  if (expires == 0) subscriptions_.take(key);
}

void Notifier::notify(Subscription& subscription, uint32_t expires) {
  sip::Message request = subscription.dialog.next_request("NOTIFY");
  request.add(sip::Header::contact, agent_.contact("notifier"));
  request.add(sip::Header::event, "presence");
  request.add(sip::Header::subscription_state,
              expires == 0 ? "terminated;reason=timeout" : fmt::format("active;expires={}", expires));
  agent_.send(std::move(request), alias_presence(subscription.service, subscription.user, options_.aliases),
              [this](const Outcome& outcome) {
                if (!outcome.accepted()) note("the NOTIFY failed: {}", outcome.text);
              });
}

}  // namespace mcxgw::lab
