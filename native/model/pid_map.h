#pragma once

#include <array>
#include <cstdint>
#include <map>

namespace ringmill {

// A value for each PID. It is a tree, so that no choice of PIDs makes it slow, behind a cache in
// which most searches end. A value stays in its place until it is erased.
template <typename Value>
class PidMap {
 public:
  Value* Find(int32_t pid) {
    Entry*& recent = recent_[SlotOf(pid)];
    if (recent == nullptr || recent->first != pid) {
      const auto entry = values_.find(pid);
      if (entry == values_.end()) return nullptr;
      recent = &*entry;
    }
    return &recent->second;
  }

  Value& Add(int32_t pid) { return values_[pid]; }

  void Erase(int32_t pid) {
    recent_[SlotOf(pid)] = nullptr;
    values_.erase(pid);
  }

  void Clear() {
    while (!values_.empty()) Erase(values_.begin()->first);
  }

  // In the order of the PIDs.
  auto begin() { return values_.begin(); }
  auto end() { return values_.end(); }
  size_t size() const { return values_.size(); }

 private:
  using Entry = std::pair<const int32_t, Value>;
  static constexpr size_t kSlotCount = 4096;

  static size_t SlotOf(int32_t pid) { return static_cast<uint32_t>(pid) % kSlotCount; }

  std::map<int32_t, Value> values_;
  std::array<Entry*, kSlotCount> recent_{};
};

}  // namespace ringmill
