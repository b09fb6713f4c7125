// As much SIP as it takes to check what a proxy relayed, and to answer it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace bench {

/// Each request of a run has its own. It is the From tag, which no proxy may change.
using Serial = uint64_t;

/// Views into the bytes of one message, whose headers have their long names.
struct Message {
  explicit Message(std::string_view whole);

  std::string_view bytes;
  int status = 0;           ///< 0 in a request.
  std::string_view method;  ///< In a response, that of its CSeq.
  std::string_view request_uri;
  std::string_view headers;
  std::string_view via;  ///< The first.
  std::string_view from;
  std::string_view to;
  std::string_view call_id;
  std::string_view contact;
  std::string_view body;
  Serial serial = 0;
};

/// The size of the message that starts a stream, or 0 until it is all there.
size_t framed_size(std::string_view stream);

/// Writes the serial over each `##########` in the form.
void fill_in(std::string_view form, Serial serial, std::string& message);

/// `ending` is the last headers, the empty line and the body.
void write_response(const Message& request, std::string_view status, std::string_view ending, std::string& response);

/// The caller's ACK or BYE in the dialog that a 2xx formed (RFC 3261 12.2.1.1).
void write_in_dialog(const Message& accepted, std::string_view method, std::string& request);

}  // namespace bench
