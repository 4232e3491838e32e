#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>

namespace ringmill {

// A value for each number, such as a PID. It is a tree, so that no choice of numbers makes it slow,
// behind a cache in which most searches end. A value stays in its place until it is erased.
template <typename Key, typename Value>
class NumberMap {
 public:
  Value* Find(Key key) {
    Entry*& recent = recent_[SlotOf(key)];
    if (recent == nullptr || recent->first != key) {
      const auto entry = values_.find(key);
      if (entry == values_.end()) return nullptr;
      recent = &*entry;
    }
    return &recent->second;
  }

  Value& Add(Key key) { return values_[key]; }

  Value& FindOrAdd(Key key) {
    Value* found = Find(key);
    return found == nullptr ? Add(key) : *found;
  }

  void Erase(Key key) {
    recent_[SlotOf(key)] = nullptr;
    values_.erase(key);
  }

  void Clear() {
    while (!values_.empty()) Erase(values_.begin()->first);
  }

  // In the order of the keys.
  auto begin() { return values_.begin(); }
  auto end() { return values_.end(); }
  size_t size() const { return values_.size(); }

 private:
  using Entry = std::pair<const Key, Value>;
  static constexpr size_t kSlotCount = 4096;

  static size_t SlotOf(Key key) { return static_cast<uint32_t>(key) % kSlotCount; }

  std::map<Key, Value> values_;
  std::array<Entry*, kSlotCount> recent_{};
};

template <typename Value>
using PidMap = NumberMap<int32_t, Value>;

}  // namespace ringmill
