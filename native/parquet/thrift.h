// Thrift's compact protocol, as far as Parquet's page headers and row groups need it.
#pragma once

#include "base/varint.h"

namespace ringmill {

enum class ThriftType : uint8_t {
  kFalse = 2,
  kInt32 = 5,
  kInt64 = 6,
  kBinary = 8,
  kList = 9,
  kStruct = 12
};

// Appends the fields of a struct. Their numbers rise, by at most 15 at a time.
class ThriftStruct {
 public:
  explicit ThriftStruct(ByteBuffer& out) : out_(out) {}

  template <typename T>
  void Int32(int number, T value) {
    Begin(number, ThriftType::kInt32);
    AppendZigzag(static_cast<int64_t>(value), out_);
  }

  void Int64(int number, uint64_t value) {
    Begin(number, ThriftType::kInt64);
    AppendZigzag(static_cast<int64_t>(value), out_);
  }

  void Binary(int number, Bytes value) {
    Begin(number, ThriftType::kBinary);
    AppendVarint(value.size(), out_);
    out_.Append(value);
  }

  // The caller appends the items next.
  void List(int number, ThriftType item_type, size_t count) {
    constexpr size_t kLongForm = 15;
    Begin(number, ThriftType::kList);
    out_.Push(Pair(std::min(count, kLongForm), item_type));
    if (count >= kLongForm) AppendVarint(count, out_);
  }

  // End it before the next field of this one.
  ThriftStruct Struct(int number) {
    Begin(number, ThriftType::kStruct);
    return ThriftStruct(out_);
  }

  // The caller appends the value next.
  void Begin(int number, ThriftType type) {
    out_.Push(Pair(static_cast<size_t>(number - last_number_), type));
    last_number_ = number;
  }

  void End() { out_.Push(0); }

 private:
  static uint8_t Pair(size_t high, ThriftType type) {
    return static_cast<uint8_t>(high << 4 | static_cast<size_t>(type));
  }

  ByteBuffer& out_;
  int last_number_ = 0;
};

}  // namespace ringmill
