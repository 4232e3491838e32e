#pragma once

#include "columns/stored_table.h"

namespace ringmill {

// Checked reads from the front of a page or a column chunk.
class Cursor {
 public:
  explicit Cursor(Bytes bytes) : rest_(bytes) {}

  bool empty() const { return rest_.empty(); }

  Bytes Take(uint64_t size_bytes) {
    CheckIntact(size_bytes <= rest_.size(), "a page is cut short");
    return std::exchange(rest_, rest_.subspan(size_bytes)).first(size_bytes);
  }

  uint8_t TakeByte() { return Take(1)[0]; }

  // A u32 length, and that many bytes.
  Bytes TakeSized() { return Take(Load<uint32_t>(Take(4).data())); }

  uint64_t TakeVarint() {
    uint64_t value = 0;
    for (int shift = 0;; shift += 7) {
      CheckIntact(shift < 64, "a number in a page is too long");
      const uint8_t byte = TakeByte();
      value |= uint64_t{byte & 0x7fU} << shift;
      if (byte < 0x80) return value;
    }
  }

  // In two's complement, so a negative length or count is too large for any check.
  uint64_t TakeZigzag() {
    const uint64_t value = TakeVarint();
    return value >> 1 ^ (0 - (value & 1));
  }

 private:
  Bytes rest_;
};

}  // namespace ringmill
