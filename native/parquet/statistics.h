#pragma once

#include <optional>
#include <string>

#include "columns/batch.h"

namespace ringmill {

// The least and the greatest value of a column chunk, as Parquet orders and stores them.
class Bounds {
 public:
  explicit Bounds(ColumnType type) : type_(type) {}

  // `value` is zero-extended from the column's width.
  void AddInteger(uint64_t value) {
    const uint64_t rank = value ^ SignBit();
    least_rank_ = std::min(least_rank_, rank);
    greatest_rank_ = std::max(greatest_rank_, rank);
  }

  template <typename T>
  void AddIntegers(std::span<const T> values);

  void AddBytes(Bytes value);

  // Nothing if there were no values, or if a bound is too long to be worth its room.
  std::optional<std::pair<std::string, std::string>> Encode() const;

 private:
  uint64_t SignBit() const {
    return type_.is_signed() ? uint64_t{1} << (type_.width_bytes() * 8 - 1) : 0;
  }

  ColumnType type_;
  uint64_t least_rank_ = ~uint64_t{0};
  uint64_t greatest_rank_ = 0;
  std::optional<std::pair<std::string, std::string>> text_;
};

// Whether no time is earlier than the one before it.
bool AreInOrder(std::span<const int64_t> times);

// Parquet stores every narrower integer in 32 bits.
inline size_t StoredWidthBytes(ColumnType type) { return type.width_bytes() == 8 ? 8 : 4; }

}  // namespace ringmill
