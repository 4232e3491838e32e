// What a file's footer says of its column chunks. A summary is made with its chunk, but can be
// written out only once the chunk has a place in the file.
#pragma once

#include <optional>
#include <string>

#include "base/buffer.h"

namespace ringmill {

struct ChunkCounts {
  uint64_t dictionary_bytes = 0;
  uint64_t packed_bytes = 0;
  uint64_t plain_bytes = 0;
  uint64_t level_count = 0;
  uint64_t valueless_count = 0;
  // Bit n is set if Encoding n was used.
  uint64_t encodings = 0;
};

struct ChunkSummary {
  ChunkCounts counts;
  std::optional<std::pair<std::string, std::string>> bounds;
};

void AppendSummary(const ChunkSummary& summary, ByteBuffer& summaries);

struct RowGroupPlace {
  uint64_t file_offset;
  uint64_t row_count;
  // For each column: a byte for Parquet's physical type, then a u32 length and the Thrift list
  // that is its path.
  Bytes columns;
};

// Appends Parquet's RowGroup struct.
void DescribeRowGroup(Bytes summaries, const RowGroupPlace& place, ByteBuffer& out);

}  // namespace ringmill
