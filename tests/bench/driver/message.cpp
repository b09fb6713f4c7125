#include "tests/bench/driver/message.hpp"

#include <algorithm>
#include <charconv>

namespace bench {
namespace {

constexpr size_t nowhere = std::string_view::npos;

std::string_view take_until(std::string_view& text, char separator) {
  const std::string_view taken = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), taken.size() + 1));
  return taken;
}

std::string_view after(std::string_view text, std::string_view mark) {
  const size_t at = text.find(mark);
  return at == nowhere ? std::string_view{} : text.substr(at + mark.size());
}

uint64_t leading_number(std::string_view text) {
  uint64_t number = 0;
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  std::from_chars(text.begin(), text.end(), number);
  return number;
}

template <typename Visitor>
void for_each_header(std::string_view headers, Visitor visit) {
  while (!headers.empty()) {
    std::string_view value = take_until(headers, '\n');
    const std::string_view name = take_until(value, ':');
    if (value.starts_with(' ')) value.remove_prefix(1);
    visit(name, value.substr(0, value.size() - 1));
  }
}

template <typename... Pieces>
void append(std::string& text, Pieces... pieces) {
  (text.append(pieces), ...);
}

std::string_view uri_in(std::string_view name_address) {
  take_until(name_address, '<');
  return take_until(name_address, '>');
}

}  // namespace

Message::Message(std::string_view whole) : bytes{whole}, body{after(whole, "\r\n\r\n")} {
  headers = whole.substr(0, whole.size() - body.size() - 2);
  std::string_view start_line = take_until(headers, '\n');
  if (take_until(start_line, ' ') == "SIP/2.0") {
    status = static_cast<int>(leading_number(start_line));
  } else {
    request_uri = take_until(start_line, ' ');
  }
  for_each_header(headers, [&](std::string_view name, std::string_view value) {
    if (name == "Via" && via.empty()) via = value;
    if (name == "From") from = value;
    if (name == "To") to = value;
    if (name == "Call-ID") call_id = value;
    if (name == "Contact") contact = uri_in(value);
    if (name == "CSeq") method = after(value, " ");
  });
  serial = leading_number(after(from, ";tag="));
}

size_t framed_size(std::string_view stream) {
  const size_t head = stream.find("\r\n\r\n");
  if (head == nowhere) return 0;
  const size_t size = head + 4 + leading_number(after(stream.substr(0, head), "\nContent-Length:"));
  return size <= stream.size() ? size : 0;
}

void fill_in(std::string_view form, Serial serial, std::string& message) {
  constexpr std::string_view blank = "##########";
  std::string digits = std::to_string(serial);
  digits.insert(0, blank.size() - digits.size(), '0');
  message = form;
  for (size_t at = 0; (at = message.find(blank, at)) != nowhere;) message.replace(at, blank.size(), digits);
}

void write_response(const Message& request, std::string_view status, std::string_view ending, std::string& response) {
  response.clear();
  append(response, "SIP/2.0 ", status, "\r\n");
  for_each_header(request.headers, [&](std::string_view name, std::string_view value) {
    if (name == "Via" || name == "Record-Route" || name == "CSeq") append(response, name, ": ", value, "\r\n");
  });
  append(response, "From: ", request.from, "\r\nTo: ", request.to, request.to.find(";tag=") == nowhere ? ";tag=r" : "",
         "\r\nCall-ID: ", request.call_id, "\r\n", ending);
}

void write_in_dialog(const Message& accepted, std::string_view method, std::string& request) {
  request.clear();
  append(request, method, " ", accepted.contact, " SIP/2.0\r\nVia: ", accepted.via.substr(0, accepted.via.find(';')),
         ";branch=z9hG4bK", method, std::to_string(accepted.serial), "\r\n");
  const size_t route_set = request.size();
  for_each_header(accepted.headers, [&](std::string_view name, std::string_view value) {
    while (name == "Record-Route" && !value.empty()) {
      request.insert(route_set, "Route: <" + std::string{uri_in(take_until(value, ','))} + ">\r\n");
    }
  });
  append(request, "Max-Forwards: 70\r\nFrom: ", accepted.from, "\r\nTo: ", accepted.to,
         "\r\nCall-ID: ", accepted.call_id, "\r\nCSeq: ", method == "ACK" ? "1 " : "2 ", method,
         "\r\nContent-Length: 0\r\n\r\n");
}

}  // namespace bench
