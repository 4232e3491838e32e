// The numbers are those of fields and enums in parquet.thrift.
#include "parquet/chunk_summary.h"

#include "parquet/thrift.h"

namespace ringmill {
namespace {

constexpr int kZstd = 6;

void AppendSized(Bytes bytes, ByteBuffer& out) {
  Store(out.Extend(4), static_cast<uint32_t>(bytes.size()));
  out.Append(bytes);
}

Bytes Take(Bytes& rest, size_t size_bytes) {
  Require(size_bytes <= rest.size(), "a summary for each column");
  return std::exchange(rest, rest.subspan(size_bytes)).first(size_bytes);
}

template <typename T>
T Take(Bytes& rest) {
  return Load<T>(Take(rest, sizeof(T)).data());
}

Bytes TakeSized(Bytes& rest) { return Take(rest, Take<uint32_t>(rest)); }

size_t CountColumns(Bytes columns) {
  size_t count = 0;
  for (; !columns.empty(); ++count) {
    Take<uint8_t>(columns);
    TakeSized(columns);
  }
  return count;
}

void DescribeStatistics(const ChunkCounts& counts, Bytes& summaries, ThriftStruct statistics) {
  statistics.Int64(3, counts.valueless_count);
  if (Take<uint8_t>(summaries) != 0) {
    const Bytes least = TakeSized(summaries);
    statistics.Binary(5, TakeSized(summaries));
    statistics.Binary(6, least);
  }
  statistics.End();
}

// Takes the first column and the first summary.
ChunkCounts DescribeChunk(Bytes& columns, Bytes& summaries, uint64_t file_offset, ByteBuffer& out) {
  const auto counts = Take<ChunkCounts>(summaries);
  ThriftStruct chunk(out);
  chunk.Int64(2, 0);
  ThriftStruct metadata = chunk.Struct(3);
  metadata.Int32(1, Take<uint8_t>(columns));
  metadata.List(2, ThriftType::kInt32, std::popcount(counts.encodings));
  for (uint64_t bits = counts.encodings; bits != 0; bits &= bits - 1) {
    AppendZigzag(std::countr_zero(bits), out);
  }
  metadata.Begin(3, ThriftType::kList);
  out.Append(TakeSized(columns));
  metadata.Int32(4, kZstd);
  metadata.Int64(5, counts.level_count);
  metadata.Int64(6, counts.plain_bytes);
  metadata.Int64(7, counts.packed_bytes);
  metadata.Int64(9, file_offset + counts.dictionary_bytes);
  if (counts.dictionary_bytes > 0) metadata.Int64(11, file_offset);
  DescribeStatistics(counts, summaries, metadata.Struct(12));
  metadata.End();
  chunk.End();
  return counts;
}

}  // namespace

void AppendSummary(const ChunkSummary& summary, ByteBuffer& summaries) {
  Store(summaries.Extend(sizeof summary.counts), summary.counts);
  summaries.Push(summary.bounds ? 1 : 0);
  if (!summary.bounds) return;
  AppendSized(AsBytes(summary.bounds->first), summaries);
  AppendSized(AsBytes(summary.bounds->second), summaries);
}

void DescribeRowGroup(Bytes summaries, const RowGroupPlace& place, ByteBuffer& out) {
  ThriftStruct group(out);
  group.List(1, ThriftType::kStruct, CountColumns(place.columns));
  uint64_t packed_bytes = 0;
  uint64_t plain_bytes = 0;
  for (Bytes columns = place.columns; !columns.empty();) {
    const ChunkCounts counts =
        DescribeChunk(columns, summaries, place.file_offset + packed_bytes, out);
    packed_bytes += counts.packed_bytes;
    plain_bytes += counts.plain_bytes;
  }
  Require(summaries.empty(), "a column for each summary");
  group.Int64(2, plain_bytes);
  group.Int64(3, place.row_count);
  group.Int64(5, place.file_offset);
  group.Int64(6, packed_bytes);
  group.End();
}

}  // namespace ringmill
