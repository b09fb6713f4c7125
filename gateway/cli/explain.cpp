// mcxgw explain: the live decision for a saved message, or for each request in a capture, step by step.
#include <fmt/format.h>

#include <iostream>

#include "config/yaml/encoding.hpp"
#include "gateway/capture/input_file.hpp"
#include "gateway/capture/packets/pcap_reader.hpp"
#include "gateway/capture/text/saved_message.hpp"
#include "gateway/capture/text/text_reader.hpp"
#include "gateway/cli/arguments/config_path.hpp"
#include "gateway/cli/commands.hpp"
#include "gateway/explain/explainer.hpp"
#include "gateway/explain/verdict_output.hpp"
#include "gateway/node/load_checked.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::cli {
namespace {

using explain::Explainer;
using explain::NamedSender;

struct ExplainOptions {
  std::string config;
  std::optional<std::string> from;
  std::string file;
  bool json = false;
};

std::string sender_choices(const routing::Topology& topology) {
  std::string choices = "inside";
  for (const routing::Partner& partner : topology.partners()) choices += ", " + partner.name;
  return printable(choices);
}

NamedSender sender_named(const routing::Topology& topology, const std::optional<std::string>& name) {
  if (!name) return std::nullopt;
  const routing::Partner* partner = topology.partner(peer_id(*name));
  if (partner != nullptr || equals_ignoring_case(*name, "inside")) return partner;
  throw CLI::ValidationError{
      fmt::format("--from {} is not one of: {}", config::shown(*name), sender_choices(topology))};
}

CLI::ValidationError sender_needed(const routing::Topology& topology) {
  return CLI::ValidationError{fmt::format(
      "--from is required, since the file does not tell the sender; give one of: {}", sender_choices(topology))};
}

void explain_one_message(const std::shared_ptr<const config::Settings>& settings, NamedSender sender,
                         std::string_view file, bool as_json) {
  if (!sender) throw sender_needed(settings->topology);
  const capture::SavedMessage saved = capture::read_saved_message(file);
  const proxy::DryRun run = proxy::dry_run(settings, *sender, saved.bytes);
  if (!as_json) return explain::print_steps(run, saved.repairs, *settings);
  std::cout << explain::verdict_json(run, saved.repairs, *settings)
                   .dump(2, ' ', true, nlohmann::json::error_handler_t::replace)
            << '\n';
}

std::string what_is_lacking(const Explainer::Tally& tally, const std::optional<capture::CaptureSummary>& capture) {
  if (capture && capture->has_tls) {
    return "holds no request in the clear, but TLS, which cannot be read; `mcxgw trace -w` writes a capture without "
           "TLS";
  }
  if (tally.incomplete != 0) return "holds no whole request";
  if (tally.responses + tally.from_gateway != 0) {
    return "holds only responses and the gateway's own requests; save a request that was sent to the gateway";
  }
  if (!capture) {
    return "holds no SIP message; give one saved message, a pcap or pcapng file, a log, or the text of sngrep, ngrep, "
           "tcpdump -A or tshark -z follow";
  }
  if (capture->has_cut_packets) {
    return "holds no SIP message, and its snap length cut packets short; capture again with tcpdump -s 0";
  }
  return fmt::format("holds no SIP message in its {} packets; check the capture's interface and filter",
                     capture->packets);
}

Exit explain_file(const ExplainOptions& options) {
  const config::Loaded loaded = node::load_checked(options.config);
  if (!loaded.ok()) {
    node::report(loaded, std::cerr);
    return Exit::failed;
  }
  const NamedSender sender = sender_named(loaded.settings->topology, options.from);
  const std::string name = config::shown(options.file);
  capture::InputFile input{options.file};
  Explainer explainer{loaded.settings, sender, options.json};
  std::optional<capture::CaptureSummary> summary;
  if (capture::is_capture(input.magic())) {
    summary = capture::read_capture(input.stream(), explainer);
  } else {
    const std::string text = input.text();
    if (trimmed(text).empty()) throw std::runtime_error{name + " is empty; save one SIP message in it"};
    if (capture::is_one_message(text)) {
      explain_one_message(loaded.settings, sender, text, options.json);
      return Exit::done;
    }
    capture::read_text(text, explainer);
  }

  const Explainer::Tally& tally = explainer.finish();
  if (summary && summary->fault) throw std::runtime_error{fmt::format("{}: {}", name, printable(*summary->fault))};
  if (tally.explained != 0) return Exit::done;
  if (tally.of_unknown_sender != 0) throw sender_needed(loaded.settings->topology);
  throw std::runtime_error{fmt::format("{} {}", name, what_is_lacking(tally, summary))};
}

}  // namespace

void add_explain(CLI::App& app, Exit& status) {
  CLI::App* command =
      app.add_subcommand("explain", "Show what the gateway would do with a saved or captured SIP request, and why");
  const auto options = std::make_shared<ExplainOptions>();
  add_config_option(*command, options->config);
  command->add_option("--from", options->from, "Who sends it, unless a capture tells: inside, or a partner's name")
      ->type_name("inside|PARTNER");
  command->add_flag("--json", options->json, "Print JSON");
  command->add_option("MESSAGE", options->file, "A saved message, a capture or a log, or - for standard input")
      ->type_name("")
      ->required();
  command->callback([options, &status] { status = explain_file(*options); });
}

}  // namespace mcxgw::cli
