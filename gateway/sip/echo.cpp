#include "gateway/sip/echo.hpp"

#include <fmt/format.h>

namespace mcxgw::sip {
namespace {

/// A `received` that the sender wrote itself is never believed.
bool needs_marking(const Via& via, const Endpoint& source) {
  return !via.host.empty() && (via.has_rport || via.has_received || IpAddress::parse(via.host) != source.address);
}

std::string marked(std::string_view list, const Via& via, const Endpoint& source) {
  std::string top = without_parameter(without_parameter(take_value(list), "received"), "rport");
  top.append(";received=").append(source.address.text());
  if (via.has_rport) top.append(";rport=").append(fmt::format_int{source.port}.c_str());
  return list.empty() ? top : top.append(",").append(list);
}

}  // namespace

Echo::Echo(const Message& request, const Endpoint& source) {
  lines_.reserve(320);
  const Via& via = request.ids().via;
  for (const Field& field : request.fields()) {
    if (field.header != Header::via || field.value.empty()) continue;
    if (lines_.empty() && needs_marking(via, source)) {
      lines_.append("Via: ").append(marked(field.value, via, source)).append("\r\n");
    } else {
      lines_.append("Via: ").append(field.value).append("\r\n");
    }
  }
  vias_end_ = lines_.size();
  for (const Header header : {Header::from, Header::to, Header::call_id, Header::cseq}) {
    if (!request.has(header)) continue;
    lines_.append(name_of(header)).append(": ").append(request.get(header));
    if (header == Header::to && request.ids().to_tag.empty()) tag_at_ = lines_.size();
    lines_.append("\r\n");
  }
}

std::string Echo::answer(Message& response, std::string_view to_tag) const {
  response.remove_if([](const Field& field) { return field.header <= Header::cseq; });
  if (tag_at_ == std::string::npos || to_tag.empty()) return response.text(lines_);
  std::string tagged;
  tagged.reserve(lines_.size() + to_tag.size() + 5);
  return response.text(tagged.append(lines_, 0, tag_at_).append(";tag=").append(to_tag).append(lines_, tag_at_));
}

Flow reply_flow(const Message& request, Flow arrived) {
  const Via& via = request.ids().via;
  if (!arrived.reliable() && !via.host.empty() && !via.has_rport) arrived.remote.port = via.port != 0 ? via.port : 5060;
  return arrived;
}

}  // namespace mcxgw::sip
