#include "ring/page.h"

namespace ringmill {
namespace {

constexpr uint64_t kLossFlag = uint64_t{1} << 31;
constexpr uint64_t kLossCountFlag = uint64_t{1} << 30;
constexpr uint64_t kLengthMask = (uint64_t{1} << 27) - 1;
constexpr size_t kCommitOffset = 8;

}  // namespace

const char* Describe(Damage damage) {
  switch (damage) {
    case Damage::kNone:
      break;
    case Damage::kBlankPage:
      return "a page is blank";
    case Damage::kCutPage:
      return "a page is cut short";
    case Damage::kPageLength:
      return "a page claims more data than it can hold";
    case Damage::kRecordLength:
      return "a record has an impossible length";
    case Damage::kRecordOverrun:
      return "a record runs past the end of its page";
    case Damage::kChunk:
      return "a compressed chunk cannot be unpacked whole";
    case Damage::kEventFields:
      return "the fields of an event cannot be read";
  }
  return "no damage";
}

Page ParsePage(Bytes bytes, const PageLayout& layout) {
  Page page;
  if (bytes.size() < layout.data_offset) {
    page.damage = Damage::kCutPage;
    return page;
  }
  page.time = LoadInOrder<uint64_t>(bytes.data(), layout.big_endian);
  const uint64_t commit =
      LoadUnsigned(bytes.data() + kCommitOffset, layout.commit_bytes, layout.big_endian);
  const size_t length_bytes = commit & kLengthMask;
  if (page.time == 0 && commit == 0) {
    page.damage = Damage::kBlankPage;
    return page;
  }
  if (length_bytes > layout.page_bytes - layout.data_offset) {
    page.damage = Damage::kPageLength;
    return page;
  }
  const Bytes data = bytes.subspan(layout.data_offset);
  page.follows_loss = (commit & kLossFlag) != 0;
  if (length_bytes > data.size()) {
    page.records = data;
    page.damage = Damage::kCutPage;
    return page;
  }
  page.records = data.first(length_bytes);
  if ((commit & kLossCountFlag) != 0 && data.size() - length_bytes >= layout.commit_bytes) {
    page.lost_count =
        LoadUnsigned(data.data() + length_bytes, layout.commit_bytes, layout.big_endian);
  }
  return page;
}

}  // namespace ringmill
