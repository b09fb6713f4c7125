// Group calls, files and IP connectivity sessions (TS 24.282 20.2.1 and 20.4.2).
#pragma once

#include "gateway/lab/files/file_receiver.hpp"
#include "gateway/lab/files/file_sender.hpp"
#include "gateway/lab/media/playback.hpp"
#include "gateway/lab/media/talker.hpp"
#include "gateway/lab/procedures/procedure.hpp"
#include "gateway/lab/procedures/table.hpp"

namespace mcxgw::lab {

/// The caller's participating function. It makes one call at a time, talks in it if it can, and ends it.
class Caller : public Procedure {
 public:
  using Procedure::Procedure;

  void call_group(const Parties& parties, const Conclude& conclude);
  void call_alias(const Parties& parties, const Conclude& conclude);
  void send_file(const Parties& parties, const Conclude& conclude);
  /// Null unless its latest call is for a file.
  FileSender* file_sender() const { return file_sender_.get(); }

 private:
  /// `redirected` is called in place of `conclude` for a 300, if it is set.
  void invite(std::string_view service, const std::string& whom, const Content& content, const Conclude& conclude,
              const Agent::Done& redirected = {});
  void call_holder(const Parties& parties, const ServiceId& holder, const Conclude& conclude);
  void use_call(const Dialog& dialog, std::string_view answer, const std::string& whom, const Conclude& conclude);
  void hang_up(Dialog dialog, const Verdict& verdict, const Conclude& conclude);

  std::unique_ptr<Talker> talker_;  ///< Null in a call without media.
  std::unique_ptr<FileSender> file_sender_;
};

/// The controlling function, which answers for every group and every user.
class Controller : public Procedure {
 public:
  using Procedure::Procedure;

  void take_invite(const Incoming& request, const Pending& pending);
  void take_ack(const sip::Message& ack);
  void take_bye(const Incoming& request, const Pending& pending);

 private:
  /// Repeats its 2xx until the ACK comes (RFC 3261 13.3.1.4).
  struct Call {
    Call(Controller& controller, std::string identity);

    std::string contact;
    transaction::ServerKey invite;
    std::string answer;
    Duration interval{};
    Duration waited{};
    transaction::Timer repetition;
    std::unique_ptr<Playback> playback;  ///< Null in a call without media.
    std::unique_ptr<FileReceiver> file_receiver;
  };

  void take_ip_connectivity(const Incoming& request, const Pending& pending);
  void redirect(const ServiceId& alias, const Incoming& request, const Pending& pending);
  void establish(std::string_view service, const Incoming& request, const Pending& pending);
  void accept(Call& call, const Incoming& request, const Pending& pending);
  void repeat_answer(Call& call);
  std::string new_session_identity(std::string_view service) const;

  Table<Call> calls_;
};

}  // namespace mcxgw::lab
