// This program again, as `mcxgw run`.
#pragma once

#include <sys/types.h>

#include <filesystem>

namespace mcxgw::demo {

/// Ends with this object, and with this process however that ends.
class GatewayProcess {
 public:
  GatewayProcess(const std::filesystem::path& configuration, const std::filesystem::path& log);
  GatewayProcess(const GatewayProcess&) = delete;
  GatewayProcess& operator=(const GatewayProcess&) = delete;
  ~GatewayProcess();

  pid_t id() const { return id_; }
  bool has_ended() const;

 private:
  pid_t id_;
};

std::filesystem::path this_program();

}  // namespace mcxgw::demo
