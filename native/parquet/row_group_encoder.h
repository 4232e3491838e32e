#pragma once

#include <vector>

#include "parquet/column_encoder.h"

namespace ringmill {

// Turns batches of one table into a row group. It holds only compressed pages and dictionaries.
class RowGroupEncoder {
 public:
  explicit RowGroupEncoder(std::vector<ColumnOptions> options) : options_(std::move(options)) {}

  void Append(const BatchView& batch, EncoderScratch& scratch);

  size_t row_count() const { return row_count_; }

  // Writes the column chunks one after another, and is then ready for the next row group.
  // Returns their summaries, for DescribeFile.
  ByteBuffer Finish(EncoderScratch& scratch, const Allocate& allocate);

 private:
  std::vector<ColumnOptions> options_;
  std::vector<ColumnEncoder> columns_;
  size_t row_count_ = 0;
};

}  // namespace ringmill
