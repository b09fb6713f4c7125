// mcxgw trace: one user's messages as they happen.
#include <fmt/format.h>

#include <csignal>
#include <iostream>

#include "gateway/admin/client.hpp"
#include "gateway/capture/packets/pcap_writer.hpp"
#include "gateway/capture/trace/batch.hpp"
#include "gateway/capture/trace/ladder.hpp"
#include "gateway/cli/arguments/running_gateway.hpp"
#include "gateway/cli/arguments/typed_values.hpp"
#include "gateway/cli/commands.hpp"
#include "gateway/cli/output/colour.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::cli {
namespace {

constexpr std::chrono::nanoseconds trace_poll = std::chrono::milliseconds{100};

struct TraceOptions {
  RunningGateway gateway;
  std::string pattern;
  std::string duration = "60s";
  std::optional<std::string> file;
};

/// Holds back the signals that would end the command, so that it ends between two writes.
class StopSignals {
 public:
  StopSignals() {
    sigemptyset(&signals_);
    for (const int number : {SIGINT, SIGTERM}) sigaddset(&signals_, number);
    pthread_sigmask(SIG_BLOCK, &signals_, nullptr);
  }

  /// `patience` is under a second.
  bool come_within(std::chrono::nanoseconds patience) const {
    const timespec timeout{.tv_nsec = patience.count()};
    return sigtimedwait(&signals_, nullptr, &timeout) > 0;
  }

 private:
  sigset_t signals_{};
};

/// A trace in the gateway, which ends with this.
class RemoteTrace {
 public:
  RemoteTrace(std::filesystem::path socket, const std::string& pattern)
      : socket_{std::move(socket)}, number_{ask("start", pattern)} {}
  RemoteTrace(const RemoteTrace&) = delete;
  RemoteTrace& operator=(const RemoteTrace&) = delete;
  ~RemoteTrace() {
    try {
      if (is_running_) read(true);
    } catch (const std::runtime_error&) {
      // The gateway ends it by itself.
    }
  }

  trace::Batch read(bool is_last) {
    is_running_ = false;
    std::optional<trace::Batch> batch = trace::unpacked(ask(is_last ? "stop" : "read", number_));
    if (!batch) throw std::runtime_error{"the gateway's trace cannot be read; use the gateway's own release"};
    is_running_ = !is_last;
    return std::move(*batch);
  }

 private:
  std::string ask(const std::string& verb, const std::string& argument) const {
    admin::Reply reply = admin::ask(socket_, admin::command_line({"trace", verb, argument}));
    if (!reply.done) throw std::runtime_error{std::string{trimmed(reply.text)}};
    return std::move(reply.text);
  }

  std::filesystem::path socket_;
  std::string number_;
  bool is_running_ = true;
};

class TraceOutput {
 public:
  explicit TraceOutput(const TraceOptions& options)
      : out_{options.file == "-" ? std::cerr : std::cout}, colour_{options.file != "-" && wants_colour()} {
    if (options.file) capture_.emplace(*options.file);
  }

  void begin(std::string_view pattern, std::string_view duration) {
    out_ << fmt::format("Tracing {} for {}, or until Ctrl-C.\n\n{}", printable(pattern), printable(duration),
                        trace::ladder_heading(colour_))
         << std::flush;
  }

  void add(const trace::Batch& batch) {
    for (const trace::Entry& entry : batch.entries) {
      if (entry.is_message()) save(entry);
    }
    if (capture_) capture_->flush();
    for (const trace::Entry& entry : batch.entries) out_ << trace::ladder_rows(entry, colour_);
    if (batch.dropped != 0)
      out_ << fmt::format("\n{} messages were dropped here: they came too fast.\n", batch.dropped);
    dropped_ += batch.dropped;
    if (!out_.flush()) throw std::runtime_error{"cannot write to standard output"};
  }

  void finish() { out_ << fmt::format("\nMessages traced: {}. Dropped: {}.\n", messages_, dropped_); }

 private:
  void save(const trace::Entry& message) {
    ++messages_;
    capture::Path path{message.transport, message.local, message.remote};
    if (message.type == trace::Entry::Type::arrived) std::swap(path.from, path.to);
    if (capture_) capture_->write(message.time, path, message.bytes);
  }

  std::ostream& out_;
  bool colour_;
  std::optional<capture::PcapWriter> capture_;
  size_t messages_ = 0;
  uint64_t dropped_ = 0;
};

Exit trace_user(const TraceOptions& options) {
  const std::string pattern = typed_pattern(options.pattern);
  const Duration duration = typed_duration("--for", options.duration);
  // The gateway is asked first, so that an earlier capture is not lost for nothing.
  RemoteTrace remote{options.gateway.socket(), pattern};
  TraceOutput output{options};
  const StopSignals stop_signals;
  output.begin(pattern, options.duration);
  const Time end = std::chrono::steady_clock::now() + duration;
  for (bool is_last = false; !is_last;) {
    const Duration left = std::max(end - std::chrono::steady_clock::now(), Duration{});
    is_last = stop_signals.come_within(std::min(left, trace_poll)) || left <= trace_poll;
    output.add(remote.read(is_last));
  }
  output.finish();
  return Exit::done;
}

}  // namespace

void add_trace(CLI::App& app, Exit& status) {
  const auto options = std::make_shared<TraceOptions>();
  CLI::App* command = app.add_subcommand("trace", "Draw one user's messages on both sides, while they happen");
  options->gateway.add_options(*command);
  command->add_option("--for", options->duration, "How long to trace")->type_name("DURATION")->capture_default_str();
  command->add_option("-w,--write", options->file, "Also write the messages as a capture, or - for standard output")
      ->type_name("FILE");
  command->add_option("PATTERN", options->pattern, "The user's ID, in which * and ? are wildcards")
      ->type_name("")
      ->required();
  command->callback([options, &status] { status = trace_user(*options); });
}

}  // namespace mcxgw::cli
