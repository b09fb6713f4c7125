#include "gateway/admin/control_protocol.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <cerrno>

namespace mcxgw::admin {

LocalAddress::LocalAddress(const std::filesystem::path& path) {
  std::string name = path.string();
  if (name.size() >= sizeof address_.sun_path) {
    folder_ = Descriptor{::open(path.parent_path().c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC)};
    if (!folder_) error_ = errno;
    name = fmt::format("/proc/self/fd/{}/{}", folder_.get(), path.filename().string());
  }
  if (name.size() >= sizeof address_.sun_path) error_ = ENAMETOOLONG;
  name.copy(address_.sun_path, sizeof address_.sun_path - 1);
}

int LocalAddress::apply(int (*call)(int, const sockaddr*, socklen_t), const Descriptor& socket) const {
  if (error_ != 0) return error_;
  return call(socket.get(), reinterpret_cast<const sockaddr*>(&address_), sizeof address_) == 0 ? 0 : errno;
}

}  // namespace mcxgw::admin
