// Two lab servers and a client, joined by UDP without a gateway, on a fake clock.
#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <deque>
#include <optional>

#include "gateway/lab/client.hpp"
#include "gateway/lab/server.hpp"

namespace mcxgw::lab {

using namespace std::chrono_literals;

inline ServiceId id(std::string_view uri) {
  auto parsed = ServiceId::parse(uri);
  if (!parsed) throw std::invalid_argument{std::string{uri}};
  return *parsed;
}

inline bool holds(std::string_view text, std::string_view piece) { return text.find(piece) != std::string_view::npos; }

inline Migrant ada(Service service = Service::mcptt) {
  return {service, id("sip:ada@alpha.example"), id("sip:visitor-7@bravo.example")};
}

class Bench {
 public:
  struct Datagram {
    Endpoint from;
    Endpoint to;
    std::string bytes;
  };

  struct Node final : sip::Wire {
    Node(Bench& owner, uint16_t port, uint16_t next_port, std::optional<config::Protection> protection = {})
        : bench{owner},
          agent{*this,
                {.local = at(port), .next_hop = {.remote = at(next_port)}, .protection = std::move(protection)},
                {}} {}

    sip::ConnectionId connect(const sip::Flow& /*flow*/) override { return 0; }
    void send(const sip::Flow& flow, std::string_view bytes) override {
      bench.in_flight.push_back({agent.local(), flow.remote, std::string{bytes}});
    }

    Bench& bench;
    Agent agent;
  };

  struct System {
    System(Bench& owner, uint16_t port, uint16_t next_port, std::optional<config::Protection> protection)
        : node{owner, port, next_port, std::move(protection)} {}

    Node node;
    Options options;
    std::string lines;
    Journal journal = [this](const std::string& line) { lines += line + "\n"; };
    Server server{node.agent, options, journal};
  };

  explicit Bench(std::optional<config::Protection> alphas = {}, std::optional<config::Protection> bravos = {})
      : alpha{*this, 5001, 5002, std::move(alphas)}, bravo{*this, 5002, 5001, std::move(bravos)} {
    alpha.options.users.add("ada@alpha.example");
    alpha.options.aliases = {{id("sip:alias-1@alpha.example"), id("sip:cleo@alpha.example")}};
  }

  static Endpoint at(uint16_t port) { return {IpAddress::parse("192.0.2.1").value_or(IpAddress{}), port}; }

  /// Delivers all that is in flight, and all that this causes.
  void settle() {
    while (!in_flight.empty()) {
      const Datagram datagram = newest_first ? in_flight.back() : in_flight.front();
      newest_first ? in_flight.pop_back() : in_flight.pop_front();
      sent.push_back(datagram.bytes);
      if (loses && loses(datagram.bytes)) continue;
      for (Node* node : {&alpha.node, &bravo.node, &client}) {
        if (node->agent.local() == datagram.to)
          node->agent.on_message({{.remote = datagram.from}, datagram.bytes}, now_);
      }
    }
  }

  void pass(Duration time) {
    for (const Time end = now_ + time; now_ < end; now_ += 100ms) {
      for (Node* node : {&alpha.node, &bravo.node, &client}) node->agent.advance(now_);
      settle();
    }
  }

  /// Sets `verdict`.
  Conclude concluder() {
    verdict = {false, "none yet"};
    return [this](const Verdict& reached) { verdict = reached; };
  }

  Verdict migrate(const Migrant& migrant, AuthoriseBy method = AuthoriseBy::registration) {
    ask_to_migrate(client.agent, migrant, concluder());
    settle();
    if (verdict.succeeded) ask_for_service(client.agent, migrant, method, concluder());
    settle();
    return verdict;
  }

  /// By the visitor in bravo.
  Verdict play(Activity activity, std::string_view target, Service service = Service::mcdata) {
    bravo.server.start(activity, {service, ada().partner_id, id(target)}, concluder());
    settle();
    return verdict;
  }

  /// How a request ends.
  std::string ask(Agent& agent, sip::Message request, const Content& content = {}) {
    agent.send(std::move(request), content, [done = concluder()](const Outcome& end) {
      done({end.accepted(), end.text});
    });
    settle();
    return verdict.text;
  }

  std::vector<std::string> sent_with(std::string_view piece) const {
    std::vector<std::string> found;
    std::copy_if(sent.begin(), sent.end(), std::back_inserter(found),
                 [&](const auto& each) { return holds(each, piece); });
    return found;
  }

  System alpha;
  System bravo;
  Node client{*this, 5003, 5002};
  std::deque<Datagram> in_flight;
  std::vector<std::string> sent;
  std::function<bool(std::string_view)> loses;
  bool newest_first = false;
  Verdict verdict;

 private:
  Time now_{};
};

}  // namespace mcxgw::lab
