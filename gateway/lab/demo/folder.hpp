// A temporary folder that goes away however the process ends.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>

#include "gateway/os/descriptor.hpp"

namespace mcxgw::demo {

/// A process of its own makes the folder, and removes it once this process and all that it started have ended or let
/// go. So not even SIGKILL leaves keys behind. Make it before any thread.
class Folder {
 public:
  Folder();
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  std::filesystem::path operator/(const std::string& name) const { return path_ / name; }
  /// For the owner alone.
  void write(const std::string& name, const std::string& bytes) const;
  /// Empty if there is no such file.
  std::string read(const std::string& name) const;

 private:
  void dismiss_keeper();

  std::filesystem::path path_;
  Descriptor lifeline_;
  pid_t keeper_ = -1;
};

}  // namespace mcxgw::demo
