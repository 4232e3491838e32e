// The numbers are those of fields and enums in parquet.thrift.
#include "parquet/footer.h"

#include "parquet/thrift.h"

namespace ringmill {
namespace {

constexpr int kUncompressed = 0;
constexpr int kZstd = 6;
constexpr int kUnordered = 0;
constexpr int kAscending = 1;

Bytes Take(Bytes& rest, size_t size_bytes) {
  Require(size_bytes <= rest.size(), "a summary for each column");
  return std::exchange(rest, rest.subspan(size_bytes)).first(size_bytes);
}

template <typename T>
T Take(Bytes& rest) {
  return Load<T>(Take(rest, sizeof(T)).data());
}

Bytes TakeSized(Bytes& rest) { return Take(rest, Take<uint32_t>(rest)); }

template <typename T>
std::vector<T> TakeItems(Bytes& rest) {
  std::vector<T> items;
  for (Bytes bytes = TakeSized(rest); !bytes.empty();) items.push_back(Take<T>(bytes));
  return items;
}

struct Column {
  uint8_t physical_type;
  Bytes path;
};

// Where a part of the page index is, from the start of its kind.
struct IndexPlace {
  size_t offset = 0;
  size_t size_bytes = 0;
};

struct PlacedChunk : ChunkSummary {
  uint64_t file_offset = 0;
  IndexPlace column_index;
  IndexPlace offset_index;
};

// Readers want all column indexes together, and then all offset indexes.
struct PageIndex {
  ByteBuffer columns;
  ByteBuffer offsets;
};

void AppendColumnIndex(const ChunkSummary& chunk, ByteBuffer& out) {
  const size_t page_count = chunk.page_times.size();
  ThriftStruct index(out);
  // No page is all nulls.
  index.List(1, ThriftType::kFalse, page_count);
  std::fill_n(out.Extend(page_count), page_count, static_cast<uint8_t>(ThriftType::kFalse));
  for (const auto& [number, bound] : {std::pair{2, &PageTimes::least}, {3, &PageTimes::greatest}}) {
    index.List(number, ThriftType::kBinary, page_count);
    for (const PageTimes& times : chunk.page_times) {
      AppendVarint(sizeof(int64_t), out);
      Store(out.Extend(sizeof(int64_t)), times.*bound);
    }
  }
  index.Int32(4, chunk.counts.is_sorted ? kAscending : kUnordered);
  // The counts of nulls.
  index.List(5, ThriftType::kInt64, page_count);
  std::fill_n(out.Extend(page_count), page_count, 0);
  index.End();
}

void AppendOffsetIndex(const PlacedChunk& chunk, ByteBuffer& out) {
  ThriftStruct index(out);
  index.List(1, ThriftType::kStruct, chunk.pages.size());
  uint64_t offset = chunk.file_offset + chunk.counts.dictionary_bytes;
  uint64_t first_row = 0;
  for (const PageEntry& page : chunk.pages) {
    ThriftStruct location(out);
    location.Int64(1, std::exchange(offset, offset + page.size_bytes));
    location.Int32(2, page.size_bytes);
    location.Int64(3, std::exchange(first_row, first_row + page.row_count));
    location.End();
  }
  index.End();
}

// Takes the next row group's summaries, and adds its pages to the index.
std::vector<PlacedChunk> TakeRowGroup(FilePlan& rest, size_t column_count, PageIndex& index) {
  std::vector<PlacedChunk> chunks(column_count);
  for (PlacedChunk& chunk : chunks) {
    chunk.counts = Take<ChunkCounts>(rest.summaries);
    chunk.bounds.first = AsText(TakeSized(rest.summaries));
    chunk.bounds.second = AsText(TakeSized(rest.summaries));
    chunk.pages = TakeItems<PageEntry>(rest.summaries);
    chunk.page_times = TakeItems<PageTimes>(rest.summaries);
    chunk.file_offset = rest.first_offset;
    rest.first_offset += chunk.counts.packed_bytes;
    const size_t column_start = index.columns.size();
    const size_t offset_start = index.offsets.size();
    if (!chunk.page_times.empty()) AppendColumnIndex(chunk, index.columns);
    AppendOffsetIndex(chunk, index.offsets);
    chunk.column_index = {column_start, index.columns.size() - column_start};
    chunk.offset_index = {offset_start, index.offsets.size() - offset_start};
  }
  return chunks;
}

void DescribeMetadata(const Column& column, const PlacedChunk& chunk, ThriftStruct metadata,
                      ByteBuffer& out) {
  const ChunkCounts& counts = chunk.counts;
  metadata.Int32(1, column.physical_type);
  metadata.List(2, ThriftType::kInt32, std::popcount(counts.encodings));
  for (uint32_t bits = counts.encodings; bits != 0; bits &= bits - 1) {
    AppendZigzag(std::countr_zero(bits), out);
  }
  metadata.Begin(3, ThriftType::kList);
  out.Append(column.path);
  metadata.Int32(4, counts.is_compressed ? kZstd : kUncompressed);
  metadata.Int64(5, counts.level_count);
  metadata.Int64(6, counts.plain_bytes);
  metadata.Int64(7, counts.packed_bytes);
  metadata.Int64(9, chunk.file_offset + counts.dictionary_bytes);
  if (counts.dictionary_bytes > 0) metadata.Int64(11, chunk.file_offset);
  ThriftStruct statistics = metadata.Struct(12);
  statistics.Int64(3, counts.valueless_count);
  if (counts.has_bounds) {
    statistics.Binary(5, AsBytes(chunk.bounds.second));
    statistics.Binary(6, AsBytes(chunk.bounds.first));
  }
  statistics.End();
  metadata.End();
}

// Where in the file the two halves of the page index start.
struct IndexStarts {
  uint64_t columns;
  uint64_t offsets;
};

void DescribeRowGroup(std::span<const Column> columns, std::span<const PlacedChunk> chunks,
                      IndexStarts starts, ByteBuffer& out) {
  ThriftStruct group(out);
  group.List(1, ThriftType::kStruct, chunks.size());
  uint64_t packed_bytes = 0;
  uint64_t plain_bytes = 0;
  for (size_t index = 0; index < chunks.size(); ++index) {
    const PlacedChunk& chunk = chunks[index];
    ThriftStruct entry(out);
    entry.Int64(2, 0);
    DescribeMetadata(columns[index], chunk, entry.Struct(3), out);
    entry.Int64(4, starts.offsets + chunk.offset_index.offset);
    entry.Int32(5, chunk.offset_index.size_bytes);
    if (chunk.column_index.size_bytes > 0) {
      entry.Int64(6, starts.columns + chunk.column_index.offset);
      entry.Int32(7, chunk.column_index.size_bytes);
    }
    entry.End();
    packed_bytes += chunk.counts.packed_bytes;
    plain_bytes += chunk.counts.plain_bytes;
  }
  uint64_t row_count = 0;
  for (const PageEntry& page : chunks[0].pages) row_count += page.row_count;
  group.Int64(2, plain_bytes);
  group.Int64(3, row_count);
  const auto is_sorted = [](const PlacedChunk& chunk) { return chunk.counts.is_sorted; };
  if (const auto sorted = std::ranges::find_if(chunks, is_sorted); sorted != chunks.end()) {
    group.List(4, ThriftType::kStruct, 1);
    ThriftStruct order(out);
    order.Int32(1, sorted - chunks.begin());
    // Not descending, and no nulls first.
    order.Begin(2, ThriftType::kFalse);
    order.Begin(3, ThriftType::kFalse);
    order.End();
  }
  group.Int64(5, chunks[0].file_offset);
  group.Int64(6, packed_bytes);
  group.End();
}

}  // namespace

void AppendSummary(const ChunkSummary& summary, ByteBuffer& summaries) {
  Store(summaries.Extend(sizeof summary.counts), summary.counts);
  AppendSized(AsBytes(summary.bounds.first), summaries);
  AppendSized(AsBytes(summary.bounds.second), summaries);
  AppendSized(AsBytes(std::span(summary.pages)), summaries);
  AppendSized(AsBytes(std::span(summary.page_times)), summaries);
}

FileDescription DescribeFile(const FilePlan& plan) {
  std::vector<Column> columns;
  for (Bytes rest = plan.columns; !rest.empty();) {
    columns.push_back({Take<uint8_t>(rest), TakeSized(rest)});
  }
  Require(!columns.empty() || plan.summaries.empty(), "a column for each summary");
  // A row group points into the index, so a first round finds how long the index is.
  PageIndex index;
  FilePlan rest = plan;
  while (!rest.summaries.empty()) TakeRowGroup(rest, columns.size(), index);
  const IndexStarts starts{rest.first_offset, rest.first_offset + index.columns.size()};
  index.columns.Clear();
  index.offsets.Clear();
  ByteBuffer row_groups;
  for (rest = plan; !rest.summaries.empty();) {
    DescribeRowGroup(columns, TakeRowGroup(rest, columns.size(), index), starts, row_groups);
  }
  index.columns.Append(index.offsets.span());
  return {std::move(index.columns), std::move(row_groups)};
}

}  // namespace ringmill
