// The numbers are those of fields and enums in parquet.thrift.
#include "parquet/page_writer.h"

namespace ringmill {
namespace {

constexpr int kDataPage = 0;
constexpr int kDictionaryPage = 2;

// Large buffers start at multiples of 4 KiB, and some processors copy many times slower if, within
// those 4 KiB, the target lies only a header's length past the source.
constexpr size_t kLeadBytes = 512;

}  // namespace

Bytes PageWriter::packed() const { return packed_.span().subspan(kLeadBytes); }

ThriftStruct PageWriter::BeginHeader(int page_type, CompressionTrials& trials, ByteBuffer& out) {
  out.Clear();
  packed_.Reset(kLeadBytes);
  if (trials.ShouldTry()) {
    zstd_.Compress(plain_.span(), packed_);
    trials.Note(plain_.size(), packed().size());
  } else {
    AppendStoredFrame(plain_.span(), packed_);
  }
  ThriftStruct header(out);
  header.Int32(1, page_type);
  header.Int32(2, plain_.size());
  header.Int32(3, packed().size());
  return header;
}

size_t PageWriter::EndHeader(ThriftStruct header, ByteBuffer& out) {
  header.End();
  const size_t header_bytes = out.size();
  out.Append(packed());
  return header_bytes + plain_.size();
}

size_t PageWriter::FinishData(size_t level_count, Encoding encoding, CompressionTrials& trials,
                              ByteBuffer& out) {
  ThriftStruct header = BeginHeader(kDataPage, trials, out);
  ThriftStruct data = header.Struct(5);
  data.Int32(1, level_count);
  data.Int32(2, encoding);
  // Of the definition and the repetition levels.
  data.Int32(3, Encoding::kRle);
  data.Int32(4, Encoding::kRle);
  data.End();
  return EndHeader(header, out);
}

size_t PageWriter::FinishDictionary(size_t entry_count, ByteBuffer& out) {
  CompressionTrials trials;
  ThriftStruct header = BeginHeader(kDictionaryPage, trials, out);
  ThriftStruct dictionary = header.Struct(7);
  dictionary.Int32(1, entry_count);
  dictionary.Int32(2, Encoding::kPlain);
  dictionary.End();
  return EndHeader(header, out);
}

}  // namespace ringmill
