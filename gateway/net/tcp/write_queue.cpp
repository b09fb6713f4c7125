#include "gateway/net/tcp/write_queue.hpp"

#include <algorithm>
#include <bit>
#include <limits>

#include "routing/text/text.hpp"

namespace mcxgw::net {
namespace {

/// How far past its turn a partner's emergencies may go. Without a bound, calling everything one would starve the rest.
constexpr int64_t emergency_lead = 1 << 20;

size_t hash_of_call_id(std::string_view message) {
  take_until(message, '\n');
  while (!message.empty()) {
    std::string_view line = trimmed(take_until(message, '\n'));
    if (line.empty()) break;
    const std::string_view name = trimmed(take_until(line, ':'));
    if (equals_ignoring_case(name, "Call-ID") || equals_ignoring_case(name, "i")) {
      return std::hash<std::string_view>{}(trimmed(line));
    }
  }
  return 0;
}

/// Coarse, so that among messages of about one size the newest makes way.
size_t size_class(const Unsent& message) { return std::bit_width(message.footprint() / 4096); }

}  // namespace

WriteQueue::Worth WriteQueue::worth_of(const Unsent& message) {
  if (message.flow.is_emergency) return Worth::emergency;
  const bool ends_a_call = message.bytes.starts_with("BYE ") || message.bytes.starts_with("CANCEL ");
  return message.ticket == 0 || ends_a_call ? Worth::sequel : Worth::request;
}

void WriteQueue::push(Unsent message) {
  Share& share = shares_[message.flow.partner];
  if (share.waiting.empty()) share.served = std::max(share.served, round_);
  const Number number = ++last_;
  const size_t call = hash_of_call_id(message.bytes);
  const Worth worth = worth_of(message);
  if (worth == Worth::emergency) {
    bring_forward(share, call);
  } else {
    share.ordinary_by_call.emplace(call, number);
  }
  Class& kind = share.classes[index_of(worth)];
  kind.by_size.emplace(size_class(message), number);
  kind.bytes += message.footprint();
  bytes_ += message.footprint();
  ++count_;
  share.waiting.emplace(Place{worth != Worth::emergency, number}, Entry{std::move(message), call, worth});
}

/// A call's messages keep their order: a request that is overtaken in its dialog gets 500 (RFC 3261 12.2.2).
void WriteQueue::bring_forward(Share& share, size_t call) {
  auto earlier = share.ordinary_by_call.lower_bound({call, 0});
  while (earlier != share.ordinary_by_call.end() && earlier->first == call) {
    auto entry = share.waiting.extract({true, earlier->second});
    entry.key().first = false;
    share.waiting.insert(std::move(entry));
    earlier = share.ordinary_by_call.erase(earlier);
  }
}

Unsent WriteQueue::pop() {
  const auto turn_of = [](const auto& entry) {
    const Share& share = entry.second;
    if (share.waiting.empty()) return std::numeric_limits<int64_t>::max();
    const auto& [place, first] = *share.waiting.begin();
    return share.served + static_cast<int64_t>(first.message.footprint()) - (place.first ? 0 : emergency_lead);
  };
  auto& next = *std::ranges::min_element(shares_, {}, turn_of);
  round_ = std::max(round_, turn_of(next));
  Share& share = next.second;
  share.served += static_cast<int64_t>(share.waiting.begin()->second.message.footprint());
  return take(share, share.waiting.begin());
}

Unsent WriteQueue::evict(PeerId partner) {
  Share& share = shares_.at(partner);
  const auto& [requests, sequels, emergencies] = share.classes;
  const Class& heavier = sequels.bytes >= emergencies.bytes ? sequels : emergencies;
  const Number number = (requests.bytes > 0 ? requests : heavier).by_size.rbegin()->second;
  const auto ordinary = share.waiting.find({true, number});
  return take(share, ordinary != share.waiting.end() ? ordinary : share.waiting.find({false, number}));
}

Unsent WriteQueue::take(Share& share, std::map<Place, Entry>::iterator place) {
  const Number number = place->first.second;
  Entry entry = std::move(share.waiting.extract(place).mapped());
  share.ordinary_by_call.erase({entry.call, number});
  Class& kind = share.classes[index_of(entry.worth)];
  kind.by_size.erase({size_class(entry.message), number});
  kind.bytes -= entry.message.footprint();
  bytes_ -= entry.message.footprint();
  if (--count_ == 0) shares_.clear();
  return std::move(entry.message);
}

size_t WriteQueue::bytes_of(PeerId partner) const {
  const auto share = shares_.find(partner);
  return share == shares_.end() ? 0 : share->second.bytes();
}

PeerId WriteQueue::heaviest() const {
  return std::ranges::max_element(shares_, {}, [](const auto& share) { return share.second.bytes(); })->first;
}

}  // namespace mcxgw::net
