// The gateway's end of `mcxgw trace`. The command asks for what is new several times a second:
//
//     trace start PATTERN    answers with the trace's number
//     trace read NUMBER      answers with a packed Batch
//     trace stop NUMBER      answers with the last one
#pragma once

#include <map>
#include <span>
#include <string_view>

#include "gateway/admin/control_protocol.hpp"
#include "gateway/capture/trace/session.hpp"
#include "gateway/net/tap.hpp"
#include "gateway/telemetry/logging/log.hpp"

namespace mcxgw::trace {

/// For the SIP thread alone. While no trace runs, each of its calls returns at once.
class Tracer final : public telemetry::Observer, public net::Tap {
 public:
  Tracer(OtherIds other_ids, telemetry::Log& log) : other_ids_{std::move(other_ids)}, log_{log} {}

  admin::Reply obey(std::span<const std::string> words, Time now);
  /// Ends the traces whose command has gone.
  void tick(Time now);

  void arrived(const sip::Flow& flow, const Endpoint& local, std::string_view bytes) override;
  void sent(const sip::Flow& flow, const Endpoint& local, std::string_view bytes) override;
  bool wants_ids() const override { return !traces_.empty(); }
  void forwarded(const telemetry::RequestEvent& request, Time now) override;
  void refused(const telemetry::RequestEvent& request, const Refusal& refusal, int status, Time now) override;
  void ended(const telemetry::RequestEvent& request, const telemetry::Ending& ending, Time now) override;

 private:
  struct Running {
    std::string pattern;
    Session session;
    Time last_read;
  };
  using Traces = std::map<uint64_t, Running>;

  admin::Reply start(const std::string& pattern, Time now);
  Traces::iterator end(Traces::iterator trace, std::string_view why);
  void see(Entry::Type type, const sip::Flow& flow, const Endpoint& local, std::string_view bytes);

  OtherIds other_ids_;
  telemetry::Log& log_;
  Traces traces_;
  uint64_t latest_number_ = 0;
};

}  // namespace mcxgw::trace
