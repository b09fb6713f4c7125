#include "gateway/net/udp/datagram_control.hpp"

#include <linux/errqueue.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>

#include <cstring>

namespace mcxgw::net {
namespace {

template <typename Value>
std::optional<Value> find_control(msghdr& message, int level, int type) {
  for (cmsghdr* control = CMSG_FIRSTHDR(&message); control != nullptr; control = CMSG_NXTHDR(&message, control)) {
    if (control->cmsg_level != level || control->cmsg_type != type) continue;
    if (control->cmsg_len < CMSG_LEN(sizeof(Value))) break;
    Value value{};
    std::memcpy(&value, CMSG_DATA(control), sizeof value);
    return value;
  }
  return std::nullopt;
}

template <typename Value>
void put_control(msghdr& message, ControlSpace& space, int level, int type, const Value& value) {
  space = {};
  const cmsghdr header{.cmsg_len = CMSG_LEN(sizeof value), .cmsg_level = level, .cmsg_type = type};
  std::memcpy(space.bytes.data(), &header, sizeof header);
  std::memcpy(&space.bytes[CMSG_LEN(0)], &value, sizeof value);
  message.msg_control = &space;
  message.msg_controllen = CMSG_SPACE(sizeof value);
}

/// Not a lower path MTU, to which the kernel adapts, nor a TTL that ran out.
bool is_failure_to_send(const sock_extended_err& error) {
  if (error.ee_origin == SO_EE_ORIGIN_ICMP6) {
    return error.ee_type == ICMP6_DST_UNREACH || error.ee_type == ICMP6_PARAM_PROB;
  }
  if (error.ee_origin != SO_EE_ORIGIN_ICMP) return false;
  return (error.ee_type == ICMP_DEST_UNREACH && error.ee_code != ICMP_FRAG_NEEDED) ||
         error.ee_type == ICMP_PARAMETERPROB;
}

}  // namespace

IpAddress address_asked(msghdr& received) {
  // For a broadcast, ipi_spec_dst is the interface's own address.
  if (const auto v4 = find_control<in_pktinfo>(received, IPPROTO_IP, IP_PKTINFO)) return address_of(v4->ipi_spec_dst);
  const auto v6 = find_control<in6_pktinfo>(received, IPPROTO_IPV6, IPV6_PKTINFO);
  if (!v6 || IN6_IS_ADDR_MULTICAST(&v6->ipi6_addr) || IN6_IS_ADDR_LINKLOCAL(&v6->ipi6_addr)) return {};
  return address_of(v6->ipi6_addr);
}

void set_source(msghdr& datagram, ControlSpace& space, const IpAddress& local) {
  const SocketAddress source{{local, 0}};
  if (local.is_v4()) {
    put_control(datagram, space, IPPROTO_IP, IP_PKTINFO, in_pktinfo{.ipi_spec_dst = source.v4.sin_addr});
  } else {
    put_control(datagram, space, IPPROTO_IPV6, IPV6_PKTINFO, in6_pktinfo{.ipi6_addr = source.v6.sin6_addr});
  }
}

std::optional<QueuedError> take_queued_error(const Socket& socket) {
  SocketAddress to;
  std::array<char, 1280> quoted;  // No ICMP error is longer (RFC 4443 2.4).
  alignas(cmsghdr) std::array<char, 256> controls;
  iovec space{quoted.data(), quoted.size()};
  msghdr message{.msg_name = &to,
                 .msg_namelen = sizeof to,
                 .msg_iov = &space,
                 .msg_iovlen = 1,
                 .msg_control = controls.data(),
                 .msg_controllen = controls.size()};
  const ssize_t size = ::recvmsg(socket.descriptor(), &message, MSG_ERRQUEUE);
  if (size < 0) return std::nullopt;
  auto error = find_control<sock_extended_err>(message, IPPROTO_IP, IP_RECVERR);
  if (!error) error = find_control<sock_extended_err>(message, IPPROTO_IPV6, IPV6_RECVERR);
  if (!error) return QueuedError{};
  return QueuedError{to.endpoint(), std::string{quoted.data(), static_cast<size_t>(size)},
                     static_cast<int>(error->ee_errno), is_failure_to_send(*error)};
}

}  // namespace mcxgw::net
