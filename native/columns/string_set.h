#pragma once

#include "base/buffer.h"
#include "columns/batch.h"

namespace ringmill {

// Gives each distinct byte string a code, counting from 0.
class StringSet {
 public:
  StringSet() { Clear(); }

  size_t size() const { return offsets_.size() - 1; }
  DictionaryView view() const { return {offsets_.span(), text_.span()}; }
  size_t capacity_bytes() const {
    return slots_.capacity_bytes() + offsets_.capacity_bytes() + text_.capacity_bytes();
  }

  uint32_t Add(Bytes text);

  // Adds what precedes the first NUL in `field`, which must lie in a Buffer or have 16 bytes: task
  // names and other short strings are read and compared as two words.
  uint32_t AddUpToNul(Bytes field) {
    auto low = Load<uint64_t>(field.data());
    auto high = Load<uint64_t>(field.data() + 8);
    const size_t low_bytes = BytesBeforeNul(low);
    const size_t nul_at = low_bytes + (low_bytes == 8 ? BytesBeforeNul(high) : 0);
    if (nul_at == kInlineBytes && field.size() > kInlineBytes) [[unlikely]] {
      return Add(UpToNul(field));
    }
    const size_t length = std::min(nul_at, field.size());
    low &= Load<uint64_t>(kKeepMask.data() + kInlineBytes - length);
    high &= Load<uint64_t>(kKeepMask.data() + kInlineBytes - length + 8);
    const Slot& home = slots_[Home({low, high, static_cast<uint32_t>(length), 0})];
    if (((home.low ^ low) | (home.high ^ high) | (home.length ^ length)) == 0) [[likely]]
      return home.code;
    return Find({low, high, static_cast<uint32_t>(length), 0}, field.first(length));
  }

  void Clear();

 private:
  static constexpr size_t kInlineBytes = 16;
  static constexpr uint32_t kVacant = ~uint32_t{0};
  static constexpr std::array<uint8_t, 2 * kInlineBytes> kKeepMask = {
      255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255};

  // A short string is its own key. A longer one has its hash in `low`.
  struct Slot {
    uint64_t low;
    uint64_t high;
    uint32_t length;
    uint32_t code;
  };

  static size_t BytesBeforeNul(uint64_t word) {
    constexpr uint64_t kOnes = 0x0101010101010101;
    return static_cast<size_t>(std::countr_zero((word - kOnes) & ~word & kOnes << 7)) / 8;
  }

  static uint64_t Mix(uint64_t left, uint64_t right) {
    const Uint128 product = Uint128{left ^ 0x9e3779b97f4a7c15} * (right ^ 0xc2b2ae3d27d4eb4f);
    return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
  }

  size_t Home(const Slot& key) const {
    return Mix(key.low, key.high + key.length) & (slots_.size() - 1);
  }

  uint32_t Find(const Slot& key, Bytes text) {
    for (size_t index = Home(key);; index = (index + 1) & (slots_.size() - 1)) {
      const Slot& slot = slots_[index];
      if (((slot.low ^ key.low) | (slot.high ^ key.high) | (slot.length ^ key.length)) == 0 &&
          (key.length <= kInlineBytes || std::ranges::equal(view()[slot.code], text))) {
        return slot.code;
      }
      if (slot.length == kVacant) return Insert(index, key, text);
    }
  }

  uint32_t Insert(size_t index, Slot key, Bytes text);

  Buffer<Slot> slots_;
  Buffer<uint32_t> offsets_;
  ByteBuffer text_;
};

}  // namespace ringmill
