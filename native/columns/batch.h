// A packed batch: the columns of some rows in one block of memory, in Arrow's layout, so that it
// moves between threads as one ArrayBuffer. src/table/packed.ts is the other side of this format.
//
// It starts with a u32 row count, a u32 column count and one ColumnHeader for each column. Every
// part starts on a multiple of 8 bytes.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "base/bytes.h"

namespace ringmill {

enum class ValueType : uint8_t {
  kUint8,
  kUint16,
  kUint32,
  kUint64,
  kInt8,
  kInt16,
  kInt32,
  kInt64,
  // One byte, 0 or 1.
  kBool,
  // A u32 code into the column's dictionary.
  kString,
  // The bytes between two offsets.
  kBinary,
  // No event has one; results do.
  kFloat64,
};

struct ColumnType {
  ValueType value = ValueType::kUint8;
  bool is_list = false;

  bool operator==(const ColumnType&) const = default;
  bool is_integer() const { return value <= ValueType::kInt64; }
  bool is_signed() const { return value >= ValueType::kInt8 && value <= ValueType::kInt64; }
  bool has_offsets() const { return is_list || value == ValueType::kBinary; }
  size_t width_bytes() const {
    if (is_integer()) return size_t{1} << (static_cast<size_t>(value) % 4);
    if (value == ValueType::kFloat64) return 8;
    return value == ValueType::kString ? 4 : 1;
  }
};

// Widens a zero-extended value of the column's width to 64 bits, by its sign.
inline uint64_t Widen(uint64_t value, ColumnType type) {
  if (!type.is_signed()) return value;
  const uint64_t sign_bit = uint64_t{1} << (type.width_bytes() * 8 - 1);
  return (value ^ sign_bit) - sign_bit;
}

// Refuses numbers that name no type.
ColumnType MakeColumnType(uint32_t value_type, bool is_list);

struct DictionaryView {
  std::span<const uint32_t> offsets;
  Bytes text;

  size_t size() const { return offsets.empty() ? 0 : offsets.size() - 1; }
  Bytes operator[](size_t code) const {
    return text.subspan(offsets[code], offsets[code + 1] - offsets[code]);
  }
};

struct ColumnView {
  ColumnType type;
  uint32_t null_count = 0;
  // One bit for each row, set if it has a value; empty if all do.
  Bytes validity;
  // In values. A null row spans none.
  std::span<const uint32_t> offsets;
  // Without offsets, a null row holds a zero.
  Bytes values;
  DictionaryView dictionary;

  bool IsNull(size_t row) const {
    return null_count != 0 && (validity[row / 8] >> (row % 8) & 1) == 0;
  }
  template <typename T>
  std::span<const T> As() const {
    return {reinterpret_cast<const T*>(values.data()), values.size() / sizeof(T)};
  }
  Bytes Between(size_t row) const {
    const size_t width_bytes = type.width_bytes();
    return values.subspan(offsets[row] * width_bytes,
                          (offsets[row + 1] - offsets[row]) * width_bytes);
  }
};

struct BatchView {
  size_t row_count = 0;
  std::vector<ColumnView> columns;
};

// Gives memory of exactly the size asked for, aligned to 8 bytes.
using Allocate = std::function<MutableBytes(size_t size_bytes)>;

void PackBatch(const BatchView& batch, const Allocate& allocate);

// Checks every offset and code, so that what it returns can be indexed freely.
BatchView ParseBatch(Bytes packed);

}  // namespace ringmill
