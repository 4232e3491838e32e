// What the readers of Parquet and Arrow files share. Such files are untrusted. The messages here
// leave out the file's name, which src/input/tables/table-file.ts adds.
#pragma once

#include "base/error.h"
#include "columns/column_builder.h"
#include "ring/file.h"

namespace ringmill {

inline void CheckIntact(bool holds, const char* damage) {
  if (!holds) [[unlikely]]
    throw Error("DAMAGED_INPUT", damage);
}

inline Error UnsupportedFeature(const std::string& feature) {
  return {"UNSUPPORTED_INPUT", "it uses " + feature + ", which ringmill never writes"};
}

struct FileRange {
  uint64_t offset = 0;
  size_t size_bytes = 0;
};

// Reads the first `count` items of a range of the file into `out`, and returns them.
template <typename T>
std::span<const T> ReadItems(int fd, FileRange range, size_t count, Buffer<T>& out) {
  CheckIntact(count <= range.size_bytes / sizeof(T), "a buffer is too short for its values");
  T* items = out.Reset(count).data();
  const MutableBytes room(reinterpret_cast<uint8_t*>(items), count * sizeof(T));
  CheckIntact(ReadAt(fd, range.offset, room) == room.size(), "it is cut short");
  return {items, count};
}

inline void PackColumns(size_t row_count, std::span<ColumnBuilder> columns,
                        const Allocate& allocate) {
  BatchView batch{row_count, {}};
  for (ColumnBuilder& column : columns) batch.columns.push_back(column.View());
  PackBatch(batch, allocate);
}

// Writes a byte, 0 or 1, for each of the first `count` bits.
inline void UnpackBools(Bytes bits, size_t count, uint8_t* out) {
  for (size_t index = 0; index < count; ++index) out[index] = bits[index / 8] >> (index % 8) & 1;
}

}  // namespace ringmill
