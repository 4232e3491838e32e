#pragma once

#include "base/buffer.h"

namespace ringmill {

// Gives each distinct integer a 16-bit code, counting from 0.
class IntegerSet {
 public:
  static constexpr size_t kMaxSize = size_t{1} << 16;

  // A code for each value of a range, by its low 16 bits. The sets of a thread take turns with one.
  using Window = Buffer<uint16_t>;

  std::span<const uint64_t> entries() const { return entries_.span(); }

  // Writes the code of each of `values`, of which there is at least one. Returns false, and adds
  // nothing, if the set would then hold more than `max_size`.
  template <typename T>
  bool Encode(std::span<const T> values, size_t max_size, Window& window, uint16_t* codes);

 private:
#pragma pack(push, 4)
  struct Slot {
    uint64_t value;
    uint32_t code;
  };
#pragma pack(pop)

  template <typename T>
  bool EncodeByHash(std::span<const T> values, size_t max_size, uint16_t* codes);
  template <typename T>
  bool EncodeByWindow(std::span<const T> values, size_t max_size, Window& window, uint16_t* codes);
  Slot& SlotFor(uint64_t value);
  uint32_t FindOrAdd(uint64_t value);
  void Rebuild(size_t slot_count);
  void Truncate(size_t size);

  Buffer<Slot> slots_;
  Buffer<uint64_t> entries_;
  int slot_bits_ = 0;
};

}  // namespace ringmill
