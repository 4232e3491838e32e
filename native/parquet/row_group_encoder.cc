#include "parquet/row_group_encoder.h"

namespace ringmill {

void RowGroupEncoder::Append(const BatchView& batch, EncoderScratch& scratch) {
  Require(batch.columns.size() == options_.size(), "options for each column");
  if (batch.row_count == 0) return;
  row_count_ += batch.row_count;
  for (size_t index = 0; index < options_.size(); ++index) {
    if (index == columns_.size()) columns_.emplace_back(batch.columns[index].type, options_[index]);
    columns_[index].Append(batch.columns[index], batch.row_count, scratch);
  }
}

ByteBuffer RowGroupEncoder::Finish(EncoderScratch& scratch, const Allocate& allocate) {
  std::vector<ColumnEncoder> columns = std::exchange(columns_, {});
  row_count_ = 0;
  ByteBuffer summaries;
  size_t total_bytes = 0;
  for (ColumnEncoder& column : columns) {
    const ChunkSummary summary = column.Finish(scratch);
    total_bytes += summary.counts.packed_bytes;
    AppendSummary(summary, summaries);
  }
  uint8_t* out = allocate(total_bytes).data();
  for (const ColumnEncoder& column : columns) {
    out = CopyBytes(column.dictionary_page(), out);
    for (const ByteBuffer& page : column.data_pages()) out = CopyBytes(page.span(), out);
  }
  return summaries;
}

}  // namespace ringmill
