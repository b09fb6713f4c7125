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

std::string Echo::restored(std::string_view abridged) const {
  std::string answer{take_line(abridged)};
  for (std::string_view lines = lines_; !lines.empty();) {
    const std::string_view line = take_line(lines);
    answer.append(line.starts_with("To: ") ? take_line(abridged) : line);
  }
  return answer.append(abridged);
}

std::string without_echo(std::string_view answer) {
  const std::string_view status_line = take_line(answer);
  std::string_view to;
  // An Echo's lines come first, and end with CSeq.
  for (std::string_view line; !answer.empty() && !line.starts_with("CSeq: ");) {
    line = take_line(answer);
    if (line.starts_with("To: ")) to = line;
  }
  std::string kept;
  kept.reserve(status_line.size() + to.size() + answer.size());
  kept.append(status_line).append(to).append(answer);
  return kept;
}

Flow reply_flow(const Message& request, Flow arrived) {
  const Via& via = request.ids().via;
  if (!arrived.reliable() && !via.host.empty() && !via.has_rport) arrived.remote.port = via.port != 0 ? via.port : 5060;
  return arrived;
}

}  // namespace mcxgw::sip
