// One end's state of a dialog (RFC 3261 12).
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "gateway/sip/message.hpp"

namespace mcxgw::lab {

struct Dialog {
  /// At the end that sent the request.
  static Dialog from_response(const sip::Message& response);
  /// At the end that received it.
  static Dialog from_request(const sip::Message& request, std::string_view local_tag);

  /// An ACK has the number of the request before it.
  sip::Message next_request(std::string_view method);

  std::string call_id;
  std::string local;   ///< As From, with its tag.
  std::string remote;  ///< As To, with its tag once that is known.
  std::string target;
  std::vector<std::string> route;
  uint32_t sequence = 0;
};

/// The 200 that forms or refreshes a dialog (RFC 3261 12.1.1).
sip::Message dialog_response(const sip::Message& request, std::string_view contact);

/// Names a dialog among this end's.
std::string dialog_key(std::string_view call_id, std::string_view local_tag);

}  // namespace mcxgw::lab
