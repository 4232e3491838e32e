// What a file's footer and page index say of its row groups. A summary is made with its row group,
// and described once all the row groups have their places in the file.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/buffer.h"

namespace ringmill {

struct PageEntry {
  // With its header.
  uint32_t size_bytes = 0;
  uint32_t row_count = 0;
};

struct PageTimes {
  int64_t least = 0;
  int64_t greatest = 0;
};

struct ChunkCounts {
  uint64_t dictionary_bytes = 0;
  uint64_t packed_bytes = 0;
  uint64_t plain_bytes = 0;
  uint64_t level_count = 0;
  uint64_t valueless_count = 0;
  // Bit n is set if Encoding n was used.
  uint32_t encodings = 0;
  bool is_compressed = true;
  // Of a column of times: none is earlier than the one before.
  bool is_sorted = false;
  bool has_bounds = false;
};

struct ChunkSummary {
  ChunkCounts counts;
  std::pair<std::string, std::string> bounds;
  // Of the data pages.
  std::vector<PageEntry> pages;
  // For each of them, in a column of times that has no null. Otherwise empty.
  std::vector<PageTimes> page_times;
};

void AppendSummary(const ChunkSummary& summary, ByteBuffer& summaries);

struct FilePlan {
  // For each column: a byte for Parquet's physical type, then a u32 length and the Thrift list
  // that is its path.
  Bytes columns;
  // Of every chunk of every row group, which lie one after another from `first_offset` on.
  Bytes summaries;
  uint64_t first_offset = 0;
};

struct FileDescription {
  // It follows the last row group.
  ByteBuffer page_index;
  // Parquet's RowGroup structs.
  ByteBuffer row_groups;
};

FileDescription DescribeFile(const FilePlan& plan);

}  // namespace ringmill
