#include "gateway/admin/http_server.hpp"

#include <civetweb.h>
#include <fmt/format.h>

#include <array>
#include <cerrno>
#include <future>
#include <stdexcept>

#include "gateway/admin/routes.hpp"
#include "gateway/telemetry/descriptor.hpp"

namespace mcxgw::admin {
namespace {

using telemetry::Descriptor;
using telemetry::SocketAddress;

constexpr std::string_view fixed_headers =
    "Allow: GET, HEAD\r\n"
    "Cache-Control: no-store\r\n"
    "Connection: close\r\n"
    "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n"
    "Referrer-Policy: no-referrer\r\n"
    "X-Content-Type-Options: nosniff\r\n";

/// In pieces, so that a client that reads slowly cannot keep a thread for longer than this.
void send_body(mg_connection* connection, std::string_view body) {
  constexpr size_t piece_bytes = 16'384;
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds{10};
  while (!body.empty() && std::chrono::steady_clock::now() < deadline) {
    const std::string_view piece = body.substr(0, piece_bytes);
    if (mg_write(connection, piece.data(), piece.size()) != std::ssize(piece)) return;
    body.remove_prefix(piece.size());
  }
}

/// Takes every request, so that civetweb never looks for a file.
int serve(mg_connection* connection) {
  const mg_request_info& request = *mg_get_request_info(connection);
  const std::string_view method = request.request_method;
  const Response response = answer(static_cast<const HttpServer*>(request.user_data)->board(), method,
                                   request.local_uri != nullptr ? request.local_uri : "");
  const std::string head = fmt::format(
      "HTTP/1.1 {} {}\r\nContent-Type: {}; charset=utf-8\r\nContent-Length: {}\r\n{}\r\n", response.status,
      mg_get_response_code_text(connection, response.status), response.type, response.body.size(), fixed_headers);
  mg_write(connection, head.data(), head.size());
  if (method != "HEAD") send_body(connection, response.body);
  return response.status;
}

/// civetweb tells the cause only in words of its own, so ask the system again.
std::string why_not_listening(const Endpoint& endpoint) {
  const SocketAddress address{endpoint};
  const Descriptor probe{::socket(address.family(), SOCK_STREAM | SOCK_CLOEXEC, 0)};
  if (probe && ::bind(probe.get(), address.get(), address.size()) == 0) return "the HTTP server did not start";
  return telemetry::error_text(errno);
}

}  // namespace

HttpServer::HttpServer(const Endpoint& endpoint, const telemetry::Board& board) : endpoint_{endpoint}, board_{board} {
  const std::string address = endpoint.text();
  // A silent client holds a thread until it times out. There are enough that a few of them do not delay /readyz.
  std::array<const char*, 7> options{"listening_ports",    address.c_str(), "num_threads", "16",
                                     "request_timeout_ms", "2000",          nullptr};
  const mg_callbacks callbacks{.begin_request = serve};
  mg_init_library(0);
  context_ = mg_start(&callbacks, this, options.data());
  if (context_ != nullptr) return;
  mg_exit_library();
  throw std::runtime_error{fmt::format("cannot listen for HTTP on {}: {}; free that address or change admin.listen",
                                       address, why_not_listening(endpoint))};
}

HttpServer::~HttpServer() {
  // civetweb notices that it must stop only every two seconds, or when a client connects.
  const std::future<void> stopped = std::async(std::launch::async, mg_stop, context_);
  const SocketAddress address{endpoint_};
  while (stopped.wait_for(std::chrono::milliseconds{10}) == std::future_status::timeout) {
    const Descriptor knock{::socket(address.family(), SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)};
    if (knock) (void)::connect(knock.get(), address.get(), address.size());
  }
  mg_exit_library();
}

}  // namespace mcxgw::admin
