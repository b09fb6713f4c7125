// A small valid configuration, in a folder with the files that tests name, and ways to spoil it.
#pragma once

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

#include "config/load.hpp"

namespace mcxgw::config {

class Sample {
 public:
  Sample() {
    std::string name = std::filesystem::temp_directory_path() / "mcxgw-config-XXXXXX";
    REQUIRE(mkdtemp(name.data()) != nullptr);
    folder = name;
    write("alpha.secret", std::string(32, 's'));
    write("link.spk", "000102030405060708090a0b0c0d0e0f\n");
    for (const char* file : {"alpha.pem", "alpha.key", "bravo-ca.pem", "other-ca.pem"}) write(file, file);
  }
  ~Sample() { std::filesystem::remove_all(folder); }

  void write(std::string_view file, std::string_view bytes) const { std::ofstream{folder / file} << bytes; }

  Sample& replace(std::string_view old_text, std::string_view new_text) {
    const size_t at = text.find(old_text);
    REQUIRE_MESSAGE(at != std::string::npos, std::string{old_text});
    text.replace(at, old_text.size(), new_text);
    return *this;
  }

  /// Indented by four, lines go to the last partner.
  Sample& append(std::string_view lines) {
    text.append(lines).push_back('\n');
    return *this;
  }

  Loaded load() const { return load_text(text, folder / "alpha.yaml"); }

  /// Every diagnostic, as `:LINE:COLUMN: text` on a line.
  std::string complaints() const {
    std::string all;
    for (const Diagnostic& each : load().diagnostics) all.append(describe(each, "")).push_back('\n');
    return all;
  }

  Settings settings() const {
    const Loaded loaded = load();
    REQUIRE_MESSAGE(loaded.ok(), complaints());
    return *loaded.settings;
  }

  /// Checks that there is exactly one diagnostic, and that it holds each of `parts`.
  void says(std::initializer_list<std::string_view> parts) const {
    const std::string all = complaints();
    CHECK_MESSAGE(load().diagnostics.size() == 1, all);
    for (const std::string_view part : parts) {
      CHECK_MESSAGE(all.find(part) != std::string::npos, fmt::format("{} in {}", part, all));
    }
  }

  void fails(std::initializer_list<std::string_view> parts) const {
    CHECK_FALSE(load().ok());
    says(parts);
  }

  std::filesystem::path folder;
  std::string text = R"(system:
  name: alpha
  domains: [alpha.example, "*.alpha.example"]
  gateway_uri: sip:gw.alpha.example
  secret_file: alpha.secret
inside:
  listen: [tcp://127.0.1.1:5060]
  accept_from: [127.0.1.0/24]
outside:
  listen: [tls://127.0.9.1:5061]
  tls: {certificate: alpha.pem, key: alpha.key}
servers:
  - service: mcptt
    function: participating
    psi: sip:pf@core.alpha.example
    next_hops: [tcp://127.0.1.10]
partners:
  - name: bravo
    domains: [bravo.example]
    gateway_uri: sip:gw.bravo.example
    next_hops: [tls://127.0.9.2]
    tls: {ca: bravo-ca.pem}
    services: [mcptt]
)";
};

/// A further entry of `partners`, with `keys` beside those that every partner needs.
inline std::string partner_entry(std::string_view name, std::string_view keys) {
  return fmt::format(
      "  - {{name: {0}, domains: {0}.example, gateway_uri: sip:gw.{0}.example, "
      "next_hops: tls://127.0.9.2, {1}}}",
      name, keys);
}

}  // namespace mcxgw::config
