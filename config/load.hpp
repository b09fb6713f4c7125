// From YAML to settings, with every error at once.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "config/settings.hpp"

namespace mcxgw::config {

struct Loaded {
  /// Never null. After an error it holds what could be read, good only for further checks.
  std::shared_ptr<const Settings> settings;
  std::vector<Diagnostic> diagnostics;

  bool ok() const;
};

Loaded load_file(const std::filesystem::path& file);
/// As if `text` had been read from `file`.
Loaded load_text(std::string_view text, const std::filesystem::path& file);

void sort_by_position(std::vector<Diagnostic>& diagnostics);

/// `FILE:LINE:COLUMN: text`, as one line.
std::string describe(const Diagnostic& diagnostic, const std::filesystem::path& file);

/// What a reload would change, for the operator. Secrets and keys are named, never shown.
struct Changes {
  std::vector<std::string> lines;
  std::vector<std::string> need_restart;  ///< Keys; if there is any, the reload must not be applied.
};
Changes compare(const Settings& before, const Settings& after);

}  // namespace mcxgw::config
