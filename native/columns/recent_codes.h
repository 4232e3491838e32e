#pragma once

#include "base/buffer.h"
#include "base/hash.h"

namespace ringmill {

// The codes that a column's strings have got for the last few hundred keys, where a key is the
// bytes of a field. It holds keys of one size.
class RecentCodes {
 public:
  // Returns a function from a key to its code. That calls `find(key)` for one that it lacks.
  template <typename Key, typename Find>
  auto Finder(Find find) {
    struct Entry {
      Key key;
      uint32_t code;
    };
    const bool is_new = entries_.empty();
    auto* const entries = reinterpret_cast<Entry*>(entries_.Reset(kCount * sizeof(Entry)).data());
    if (is_new) {
      // base/hash.h describes these vacant slots.
      std::fill_n(entries, kCount, Entry{0, 0});
      entries[0].key = 1;
    }
    return [entries, find](Key key) {
      Entry& entry = entries[PlaceOf(key)];
      if (entry.key != key) [[unlikely]]
        entry = {key, find(key)};
      return entry.code;
    };
  }

  void Clear() { entries_.Clear(); }
  size_t capacity_bytes() const { return entries_.capacity_bytes(); }

 private:
  static constexpr int kBits = 9;
  static constexpr size_t kCount = size_t{1} << kBits;

  // PIDs are neighbours, and so are best told apart by their low bits.
  static size_t PlaceOf(uint32_t key) { return key % kCount; }
  static size_t PlaceOf(uint64_t key) { return HashTo(kBits, key); }
  static size_t PlaceOf(Uint128 key) {
    return HashTo(kBits, static_cast<uint64_t>(key) + 5 * static_cast<uint64_t>(key >> 64));
  }

  ByteBuffer entries_;
};

}  // namespace ringmill
