// Reads the buffers of an Arrow IPC file. src/input/tables/arrow-footer.ts finds where they lie.
#pragma once

#include <memory>

#include "columns/stored_table.h"

namespace ringmill {

// The strings of a dictionary or of a plain column, checked to be UTF-8.
class ArrowStrings {
 public:
  ArrowStrings(int fd, size_t count, FileRange offsets, FileRange text);

  DictionaryView view() const { return {offsets_.span(), text_.span()}; }

 private:
  Buffer<uint32_t> offsets_;
  ByteBuffer text_;
};

// One column of one record batch.
struct ArrowColumn {
  ColumnType type;
  size_t null_count = 0;
  // Of a list's items, or else of rows.
  size_t value_count = 0;
  FileRange validity;
  FileRange list_offsets;
  // Of binary values and plain strings.
  FileRange byte_offsets;
  FileRange values;
  // Without one, a string column is plain.
  std::shared_ptr<const ArrowStrings> dictionary;
  // The code of its first string: above 0 if it is a delta.
  uint32_t first_code = 0;
};

// Each string column of the packed batch gets a dictionary of only the strings that it uses.
void ReadRecordBatch(int fd, size_t row_count, std::span<const ArrowColumn> columns,
                     const Allocate& allocate);

}  // namespace ringmill
