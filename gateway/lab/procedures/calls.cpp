#include "gateway/lab/procedures/calls.hpp"

#include <algorithm>

namespace mcxgw::lab {
namespace {

constexpr std::string_view ip_connectivity = "mcdata.ipconn";
constexpr const char* ip_connectivity_type = "one-to-one-ipconn";
constexpr const char* file_request_type = "one-to-one-fd";

std::string feature_tags(std::string_view service) {
  return fmt::format(";+g.3gpp.{};{}", service, icsi_feature_tag(service));
}

bool accepts_ip_connectivity(const sip::Message& invite) {
  const std::string wanted = fmt::to_string(fmt::join(invite.values(sip::Header::accept_contact), ","));
  return wanted.find("+g.3gpp.mcdata.ipconn") != std::string::npos &&
         wanted.find("3gpp-service.ims.icsi.mcdata.ipconn") != std::string::npos;
}

/// Null for MCData, which has no floor, and where no ports are to be had.
template <typename End, typename... More>
std::unique_ptr<End> open_media(Agent& agent, Service service, const More&... more) {
  if (service == Service::mcdata || agent.media_ports == nullptr) return nullptr;
  auto end = std::make_unique<End>(*agent.media_ports, service, agent.clock(), more...);
  return end->has_ports() ? std::move(end) : nullptr;
}

Content sdp_content(std::string text) { return {"application/sdp", std::move(text)}; }

}  // namespace

void Caller::call_group(const Parties& parties, const Conclude& conclude) {
  InfoWriter info{parties.service};
  if (parties.service == Service::mcdata) {
    info.bare("request-type", "group-sds-session");
  } else {
    info.bare("session-type", "prearranged");
  }
  info.id("X-request-uri", parties.to).id("X-calling-user-id", parties.from);
  file_sender_.reset();
  talker_ = open_media<Talker>(agent_, parties.service, options_.relay);
  const Content offer = talker_ ? sdp_content(talker_->offer()) : sdp_offer(parties.service);
  invite(name_of(parties.service), "the group " + parties.to.text(), multipart({offer, info.content()}), conclude);
}

void Caller::call_alias(const Parties& parties, const Conclude& conclude) {
  talker_.reset();
  file_sender_.reset();
  InfoWriter info{Service::mcdata};
  info.bare("request-type", ip_connectivity_type).id("X-calling-user-id", parties.from);
  info.extension().bare("call-to-functional-alias-ind", "true");
  invite(ip_connectivity, "the functional alias " + parties.to.text(),
         multipart({sdp_offer(Service::mcdata), info.content(), resource_list(parties.to)}), conclude,
         [this, parties, conclude](const Outcome& outcome) {
           const auto& choice = outcome.response->facts.info;
           if (!choice || !choice->request_uri) return conclude({false, "the 300 names no user"});
           call_holder(parties, *choice->request_uri, conclude);
         });
}

void Caller::send_file(const Parties& parties, const Conclude& conclude) {
  talker_.reset();
  if (agent_.stream_ports != nullptr) file_sender_ = std::make_unique<FileSender>(*agent_.stream_ports, options_.file);
  if (!file_sender_ || !file_sender_->has_port()) return conclude({false, "no TCP port is free for the file"});
  InfoWriter info{Service::mcdata};
  info.bare("request-type", file_request_type).id("X-request-uri", parties.to).id("X-calling-user-id", parties.from);
  invite("mcdata.fd", parties.to.text(), multipart({sdp_content(file_sender_->offer()), info.content()}), conclude);
}

void Caller::call_holder(const Parties& parties, const ServiceId& holder, const Conclude& conclude) {
  InfoWriter info{Service::mcdata};
  info.bare("request-type", ip_connectivity_type).id("X-calling-user-id", parties.from);
  info.extension().id("called-functional-alias-URI", parties.to);
  invite(ip_connectivity, fmt::format("{}, who holds {}", holder.text(), parties.to.text()),
         multipart({sdp_offer(Service::mcdata), info.content(), resource_list(holder)}), conclude);
}

void Caller::invite(std::string_view service, const std::string& whom, const Content& content, const Conclude& conclude,
                    const Agent::Done& redirected) {
  note("calling {}", whom);
  sip::Message request = agent_.first_request("INVITE", service);
  request.add(sip::Header::contact, agent_.contact("caller") + feature_tags(service));
  agent_.send(std::move(request), content,
              [this, whom, conclude, redirected, answered = false](const Outcome& outcome) mutable {
                if (outcome.status() == 300 && redirected) return redirected(outcome);
                if (!outcome.accepted()) return conclude({false, "the INVITE got " + outcome.text});
                Dialog dialog = Dialog::from_response(outcome.response->message);
                agent_.acknowledge(dialog.next_request("ACK"));
                if (std::exchange(answered, true)) return;
                const routing::Part* answer = outcome.response->part("application/sdp");
                use_call(dialog, answer != nullptr ? answer->content() : "", whom, conclude);
              });
}

void Caller::use_call(const Dialog& dialog, std::string_view answer, const std::string& whom,
                      const Conclude& conclude) {
  note("the call is established; {}", talker_        ? "asking for the floor"
                                      : file_sender_ ? "sending the file"
                                                     : "ending it");
  const auto end = [this, dialog, whom, conclude](bool succeeded, const std::string& text) {
    hang_up(dialog, {succeeded, fmt::format("called {}; {}", whom, text)}, conclude);
  };
  if (talker_) return talker_->talk(answer, [end](const TalkReport& talk) { end(!talk.failed, talk.text); });
  if (file_sender_) return file_sender_->send(answer, end);
  hang_up(dialog, {true, "called " + whom}, conclude);
}

void Caller::hang_up(Dialog dialog, const Verdict& verdict, const Conclude& conclude) {
  agent_.send(dialog.next_request("BYE"), {}, [verdict, conclude](const Outcome& end) {
    conclude(end.accepted() ? verdict : Verdict{false, "the BYE got " + end.text});
  });
}

Controller::Call::Call(Controller& controller, std::string identity)
    : contact{std::move(identity)}, repetition{controller.agent_.clock(), [&controller, this] {
                                                 controller.repeat_answer(*this);
                                               }} {}

void Controller::take_invite(const Incoming& request, const Pending& pending) {
  const sip::Identifiers& ids = request.message.ids();
  if (!ids.to_tag.empty()) {
    const auto call = calls_.find(dialog_key(ids.call_id, ids.to_tag));
    return call ? accept(*call, request, pending) : refuse(request, pending, 481, "no such call");
  }
  if (request.has_type(ip_connectivity_type)) return take_ip_connectivity(request, pending);
  const auto& info = request.facts.info;
  if (!info || !info->request_uri) return refuse(request, pending, 403, "145 unable to determine called party");
  note("call from {} to {}: answered", describe(info->calling_user), info->request_uri->text());
  establish(name_of(info->service), request, pending);
}

void Controller::take_ip_connectivity(const Incoming& request, const Pending& pending) {
  if (!accepts_ip_connectivity(request.message)) {
    return refuse(request, pending, 403, "Accept-Contact lacks the feature tags of IP connectivity");
  }
  const ServiceId* listed = request.facts.ids.only(routing::Meaning::list_entry);
  if (listed == nullptr) {
    return refuse(request, pending, 403, "227 unable to determine targeted user for one-to-one IP Connectivity");
  }
  const ServiceId& target = *listed;
  const auto to_alias = request.element("call-to-functional-alias-ind");
  if (to_alias == "true" || to_alias == "1") return redirect(target, request, pending);
  const auto alias = request.element("called-functional-alias-URI");
  note("IP connectivity call to {}{}: answered", target.text(), alias ? " as " + *alias : "");
  establish(ip_connectivity, request, pending);
}

void Controller::redirect(const ServiceId& alias, const Incoming& request, const Pending& pending) {
  const auto held = std::find_if(options_.aliases.begin(), options_.aliases.end(),
                                 [&](const Alias& each) { return each.alias == alias; });
  if (held == options_.aliases.end()) return refuse(request, pending, 403, "145 unable to determine called party");
  note("IP connectivity call to the functional alias {}: 300, naming {}", alias.text(), held->user.text());
  sip::Message choice = sip::Message::response(300);
  choice.add(sip::Header::contact, new_session_identity(ip_connectivity));
  agent_.respond(pending, std::move(choice), InfoWriter{Service::mcdata}.id("X-request-uri", held->user).content());
}

void Controller::establish(std::string_view service, const Incoming& request, const Pending& pending) {
  const auto call = std::make_shared<Call>(*this, new_session_identity(service));
  if (const auto& info = request.facts.info) call->playback = open_media<Playback>(agent_, info->service);
  if (request.has_type(file_request_type) && agent_.stream_ports != nullptr) {
    call->file_receiver =
        std::make_unique<FileReceiver>(*agent_.stream_ports, [this](const std::string& text) { note("{}", text); });
  }
  calls_.put(dialog_key(request.message.ids().call_id, pending.tag), call);
  accept(*call, request, pending);
}

void Controller::accept(Call& call, const Incoming& request, const Pending& pending) {
  const routing::Part* offer = request.part("application/sdp");
  call.invite = pending.key;
  Content description = sdp_offer(Service::mcptt);
  if (offer != nullptr)
    description = call.playback ? sdp_content(call.playback->answer(offer->content())) : sdp_answer(offer->content());
  if (auto answer =
          offer != nullptr && call.file_receiver ? call.file_receiver->answer(offer->content()) : std::nullopt)
    description = sdp_content(std::move(*answer));
  call.answer = agent_.respond(pending, dialog_response(request.message, call.contact), description);
  call.interval = transaction::t1;
  call.waited = {};
  call.repetition.start(call.interval);
}

void Controller::repeat_answer(Call& call) {
  call.waited += call.interval;
  if (call.waited >= 64 * transaction::t1) return note("a call's 200 was never acknowledged");
  agent_.repeat(call.invite, call.answer);
  call.interval = std::min(2 * call.interval, transaction::t2);
  call.repetition.start(call.interval);
}

void Controller::take_ack(const sip::Message& ack) {
  if (const auto call = calls_.find(dialog_key(ack.ids().call_id, ack.ids().to_tag))) call->repetition.stop();
}

void Controller::take_bye(const Incoming& request, const Pending& pending) {
  const sip::Identifiers& ids = request.message.ids();
  if (!calls_.take(dialog_key(ids.call_id, ids.to_tag))) return refuse(request, pending, 481, "no such call");
  note("the caller ended the call");
  agent_.respond(pending, 200);
}

std::string Controller::new_session_identity(std::string_view service) const {
  return agent_.contact("session-" + unique_word()) + ";isfocus" + feature_tags(service);
}

}  // namespace mcxgw::lab
