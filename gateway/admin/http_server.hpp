// Read-only HTTP: metrics, health and the status page, served by threads that share only the board with SIP.
#pragma once

#include "gateway/telemetry/board.hpp"

struct mg_context;

namespace mcxgw::admin {

class HttpServer {
 public:
  /// Throws std::runtime_error with the cause and the remedy.
  HttpServer(const Endpoint& endpoint, const telemetry::Board& board);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

  const telemetry::Board& board() const { return board_; }

 private:
  Endpoint endpoint_;
  const telemetry::Board& board_;
  mg_context* context_;
};

}  // namespace mcxgw::admin
