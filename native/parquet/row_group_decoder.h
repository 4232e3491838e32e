#pragma once

#include "columns/stored_table.h"

namespace ringmill {

// A column chunk, as the footer describes it.
struct ParquetChunk {
  ColumnType type;
  bool is_nullable = true;
  FileRange range;
  // One for each value, null and empty list.
  size_t level_count = 0;
  // With zstd, or else not at all.
  bool is_compressed = true;
};

// Decodes what row_group_encoder.h wrote, into one packed batch. A few bytes can stand for any
// number of values, so it stops once the values and one page would take more than `max_bytes`.
void DecodeRowGroup(int fd, size_t row_count, std::span<const ParquetChunk> chunks,
                    size_t max_bytes, const Allocate& allocate);

}  // namespace ringmill
