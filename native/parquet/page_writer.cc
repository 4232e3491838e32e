// The numbers are those of fields and enums in parquet.thrift.
#include "parquet/page_writer.h"

#include "parquet/crc32.h"

namespace ringmill {
namespace {

constexpr int kDataPage = 0;
constexpr int kDictionaryPage = 2;

// On a column of dictionary codes, nearly all the gain is from Huffman coding. This level looks for
// a repeat only every 64 bytes, which still finds those of a periodic load. Lists and other values
// repeat in short stretches, and need the thorough search.
constexpr int kSparseLevel = -62;

}  // namespace

PageWriter::PageWriter() : sparse_(kSparseLevel) {}

Bytes PageWriter::Pack(ZstdCompressor& usual, CompressionTrials& trials) {
  if (!compression_.is_on) return plain_.span();
  packed_.Clear();
  if (compression_.level != 0) {
    if (!chosen_ || chosen_->level() != compression_.level) chosen_.emplace(compression_.level);
    chosen_->Compress(plain_.span(), packed_);
  } else if (trials.ShouldTry()) {
    usual.Compress(plain_.span(), packed_);
    trials.Note(plain_.size(), packed_.size());
  } else {
    AppendStoredFrame(plain_.span(), packed_);
  }
  return packed_.span();
}

ThriftStruct PageWriter::BeginHeader(int page_type, Bytes packed, ByteBuffer& out) const {
  out.Clear();
  ThriftStruct header(out);
  header.Int32(1, page_type);
  header.Int32(2, plain_.size());
  header.Int32(3, packed.size());
  header.Int32(4, static_cast<int32_t>(Crc32(packed)));
  return header;
}

size_t PageWriter::EndHeader(ThriftStruct header, Bytes packed, ByteBuffer& out) const {
  header.End();
  const size_t header_bytes = out.size();
  out.Append(packed);
  return header_bytes + plain_.size();
}

size_t PageWriter::FinishData(const DataPageFacts& facts, CompressionTrials& trials,
                              ByteBuffer& out) {
  const bool is_sparse = facts.encoding == Encoding::kRleDictionary && !facts.is_list;
  const Bytes packed = Pack(is_sparse ? sparse_ : thorough_, trials);
  ThriftStruct header = BeginHeader(kDataPage, packed, out);
  ThriftStruct data = header.Struct(5);
  data.Int32(1, facts.level_count);
  data.Int32(2, facts.encoding);
  // Of the definition and the repetition levels.
  data.Int32(3, Encoding::kRle);
  data.Int32(4, Encoding::kRle);
  data.End();
  return EndHeader(header, packed, out);
}

size_t PageWriter::FinishDictionary(size_t entry_count, ByteBuffer& out) {
  CompressionTrials trials;
  const Bytes packed = Pack(thorough_, trials);
  ThriftStruct header = BeginHeader(kDictionaryPage, packed, out);
  ThriftStruct dictionary = header.Struct(7);
  dictionary.Int32(1, entry_count);
  dictionary.Int32(2, Encoding::kPlain);
  dictionary.End();
  return EndHeader(header, packed, out);
}

}  // namespace ringmill
