// Copies fields of a fixed size out of records that are all long enough to hold them.
#pragma once

#include <array>

#include "columns/column_builder.h"

namespace ringmill {

using Payloads = std::span<const uint8_t* const>;

// Reaching a record costs more than reading it, so numbers of one width share a pass.
class NumberCopier {
 public:
  NumberCopier(Payloads payloads, bool big_endian) : payloads_(payloads), big_endian_(big_endian) {}

  // Adds a row for each record. The rows are unwritten until Finish.
  void Add(size_t offset, size_t width_bytes, ColumnBuilder& column);
  void Finish();

 private:
  static constexpr size_t kMostFieldsPerPass = 4;

  struct Pass {
    size_t field_count = 0;
    std::array<size_t, kMostFieldsPerPass> offsets;
    std::array<uint8_t*, kMostFieldsPerPass> outputs;
  };

  template <typename T, bool kBigEndian, size_t kFieldCount = kMostFieldsPerPass>
  void Copy(const Pass& pass) const;
  void Run(size_t width_bytes);

  Payloads payloads_;
  bool big_endian_;
  // For 1, 2, 4 and 8 bytes.
  std::array<Pass, 4> passes_;
};

// An array of numbers in each record.
struct ArrayField {
  size_t offset;
  size_t item_bytes;
  size_t item_count;
};

// Adds a list for each record.
void CopyArrays(Payloads payloads, ArrayField field, bool big_endian, ColumnBuilder& column);

}  // namespace ringmill
