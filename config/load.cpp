#include "config/load.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/consistency/consistency.hpp"
#include "config/sections/media.hpp"
#include "config/sections/operation.hpp"
#include "config/sections/sides.hpp"
#include "config/sections/store.hpp"
#include "config/sections/systems.hpp"
#include "config/yaml/document.hpp"
#include "config/yaml/files.hpp"
#include "routing/text/unicode.hpp"

namespace mcxgw::config {
namespace {

void read_settings(const Node& document, Reading& reading, Settings& settings) {
  const Section root = Value{reading, document}.section({"version", "system", "inside", "outside", "servers",
                                                         "partners", "priority", "timers", "limits", "log", "dscp",
                                                         "admin", "dns", "audit", "hep", "store", "media"});
  root["version"].as([](std::string_view text) { return text == "1"; }, "a version that this release reads; write `1`");
  read_systems(root, settings);
  settings.inside = read_inside(root["inside"], settings);
  settings.outside = read_outside(root["outside"]);
  read_operation(root, settings);
  settings.store = read_store(root["store"], settings);
  settings.media = read_media(root["media"]);
}

}  // namespace

bool Loaded::ok() const {
  return std::none_of(diagnostics.begin(), diagnostics.end(),
                      [](const Diagnostic& each) { return each.severity == Diagnostic::Severity::error; });
}

Loaded load_file(const std::filesystem::path& file) {
  std::error_code error;
  const std::string bytes = file_contents(file, error);
  if (!error) return load_text(bytes, file);
  const std::string_view remedy = error == std::errc::permission_denied
                                      ? "run as a user who may read it"
                                      : "name the configuration file with -c, or write one with `mcxgw init`";
  return {std::make_shared<const Settings>(Settings{.file = file}),
          {{.text = fmt::format("cannot read the file: {}; {}", error.message(), remedy)}}};
}

Loaded load_text(std::string_view text, const std::filesystem::path& file) {
  const auto settings = std::make_shared<Settings>();
  settings->file = file;
  Loaded loaded{settings};
  const Document document{text, loaded.diagnostics};
  if (document.root() == nullptr) return loaded;

  Findings findings{loaded.diagnostics};
  if (document.root()->shape == Node::Shape::scalar) {
    // Not quoted: it may be a key or a secret, named by mistake.
    findings.error(document.root()->position, {}, "this file is not a configuration; write `key: value` lines");
    return loaded;
  }
  Reading reading{file.parent_path(), findings, settings->written};
  read_settings(*document.root(), reading, *settings);
  if (document.root()->shape == Node::Shape::mapping) {
    check_links(*settings, findings);
    check_partners_differ(*settings, findings);
    check_agreements(*settings, findings);
    check_media(*settings, findings);
    check_patterns(*settings, reading.patterns, findings);
  }
  sort_by_position(loaded.diagnostics);
  return loaded;
}

void sort_by_position(std::vector<Diagnostic>& diagnostics) {
  std::stable_sort(diagnostics.begin(), diagnostics.end(),
                   [](const Diagnostic& a, const Diagnostic& b) { return a.position < b.position; });
}

std::string describe(const Diagnostic& diagnostic, const std::filesystem::path& file) {
  const auto [line, column] = diagnostic.position;
  return printable(fmt::format("{}{}: {}{}", file.native(), line == 0 ? "" : fmt::format(":{}:{}", line, column),
                               diagnostic.severity == Diagnostic::Severity::warning ? "warning: " : "",
                               diagnostic.text));
}

}  // namespace mcxgw::config
