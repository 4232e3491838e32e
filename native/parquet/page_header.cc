// The numbers are those of fields and enums in parquet.thrift.
#include "parquet/page_header.h"

#include "parquet/thrift.h"

namespace ringmill {
namespace {

constexpr uint64_t kDataPage = 0;
constexpr uint64_t kDictionaryPage = 2;
constexpr uint64_t kDataPageV2 = 3;
// A header, the part for its kind of page, and that part's statistics.
constexpr size_t kMaxDepth = 3;

// The integer fields of one struct, by their numbers.
using Fields = std::array<uint64_t, 5>;

}  // namespace

PageHeader TakePageHeader(Cursor& in) {
  std::array<Fields, kMaxDepth> fields{};
  std::array<size_t, kMaxDepth> numbers{};
  std::optional<uint32_t> checksum;
  for (size_t depth = 0;;) {
    const uint8_t head = in.TakeByte();
    if (head == 0) {
      if (depth-- == 0) break;
      continue;
    }
    CheckIntact(head >> 4 != 0, "a page's header has fields out of order");
    const size_t number = numbers[depth] += head >> 4;
    const auto type = static_cast<ThriftType>(head & 15);
    if (type == ThriftType::kStruct) {
      CheckIntact(++depth < kMaxDepth, "a page's header is nested too deeply");
      numbers[depth] = 0;
    } else if (type == ThriftType::kInt32 || type == ThriftType::kInt64) {
      const uint64_t value = in.TakeZigzag();
      if (number < Fields().size()) fields[depth][number] = value;
      if (depth == 0 && number == 4) checksum = static_cast<uint32_t>(value);
    } else if (type == ThriftType::kBinary) {
      in.Take(in.TakeVarint());
    } else {
      // Types 1 and 2 are true and false, which have no further bytes.
      CheckIntact((head & 15) == 1 || (head & 15) == 2, "a page's header has an unknown field");
    }
  }
  const Fields& page = fields[0];
  const Fields& part = fields[1];
  if (page[1] == kDataPageV2) throw UnsupportedFeature("data pages of version 2");
  CheckIntact(page[1] == kDataPage || page[1] == kDictionaryPage, "a page is of an unknown kind");
  return {page[1] == kDictionaryPage, page[2], page[3], part[1], part[2], checksum};
}

}  // namespace ringmill
