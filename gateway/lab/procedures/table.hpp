// What a lab server remembers, in bounded memory.
#pragma once

#include <list>
#include <map>
#include <memory>
#include <string>
#include <utility>

namespace mcxgw::lab {

inline constexpr size_t table_capacity = 1024;

/// When it is full, the oldest entry makes room. It is a tree, since peers choose the keys.
template <typename Value>
class Table {
 public:
  using Entry = std::pair<std::string, std::shared_ptr<Value>>;

  /// Returns the value that had to go, if any: that key's, or else the oldest.
  std::shared_ptr<Value> put(const std::string& key, std::shared_ptr<Value> value) {
    auto displaced = take(key);
    if (entries_.size() == table_capacity) displaced = take(entries_.front().first);
    places_[key] = entries_.emplace(entries_.end(), key, std::move(value));
    return displaced;
  }

  std::shared_ptr<Value> find(const std::string& key) const {
    const auto place = places_.find(key);
    return place == places_.end() ? nullptr : place->second->second;
  }

  std::shared_ptr<Value> take(const std::string& key) {
    const auto place = places_.find(key);
    if (place == places_.end()) return nullptr;
    auto value = std::move(place->second->second);
    entries_.erase(place->second);
    places_.erase(place);
    return value;
  }

  const std::list<Entry>& entries() const { return entries_; }

 private:
  std::list<Entry> entries_;
  std::map<std::string, typename std::list<Entry>::iterator> places_;
};

}  // namespace mcxgw::lab
