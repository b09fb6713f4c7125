// All the links round one proxy: those of the senders, and those of the one receiver.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "tests/bench/driver/link.hpp"

namespace bench {

struct Party {
  std::string address;
  std::optional<Credentials> tls;
};

class Wiring {
 public:
  Wiring(const std::string& proxy, const std::vector<Party>& senders, const Party& receiver);

  Link& sender(size_t index) { return *senders_.at(index); }
  void send(Link& link, std::string_view message);
  /// Writes what is queued and reads what has come. True if standard input has something to read.
  bool turn(int timeout_ms, const Link::Reader& reader);

 private:
  Link& adopt(std::unique_ptr<Link> link);
  void watch(int descriptor) const;

  int epoll_;
  int listener_ = -1;
  Party receiver_;
  std::map<int, std::unique_ptr<Link>> links_;
  std::vector<Link*> senders_;
  std::vector<Link*> unflushed_;
};

}  // namespace bench
