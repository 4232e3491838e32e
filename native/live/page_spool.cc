#include "live/page_spool.h"

#include "ring/file.h"

namespace ringmill {
namespace {

using page_internal::kDeltaBits;
using page_internal::kDeltaMask;
using page_internal::kLongestInlineType;
using page_internal::kTimeExtend;

constexpr size_t kStagedBytes = size_t{128} << 10;
constexpr size_t kWordBytes = 4;
constexpr size_t kTimeBytes = 8;
constexpr size_t kExtendBytes = 8;
constexpr uint32_t kTypeBits = 5;
constexpr uint64_t kLongestDelta = (uint64_t{1} << 59) - 1;
constexpr uint64_t kLossMark = uint64_t{1} << 31;
constexpr uint64_t kLossCountMark = uint64_t{1} << 30;

}  // namespace

PageSpool::PageSpool(uint16_t cpu, PageLayout layout, std::shared_ptr<SpoolDisk> disk)
    : layout_(layout), disk_(std::move(disk)) {
  Require(layout.commit_bytes == 4 || layout.commit_bytes == 8, "a commit word of 4 or 8 bytes");
  Require(layout.data_offset >= kTimeBytes + layout.commit_bytes &&
              size_t{layout.data_offset} + layout.commit_bytes <= layout.page_bytes,
          "page data after the page header");
  done_.cpu = cpu;
}

void PageSpool::Append(uint64_t time, Bytes payload) {
  Require(!payload.empty(), "a record with a payload");
  const size_t padded_bytes = RoundUp(payload.size(), kWordBytes);
  const bool is_long = padded_bytes > kLongestInlineType * kWordBytes;
  const size_t record_bytes = padded_bytes + (is_long ? 2 : 1) * kWordBytes;
  uint64_t delta = time - time_;
  const size_t needed_bytes = record_bytes + (delta > kDeltaMask ? kExtendBytes : 0);
  // A step back wraps around to a delta that is too long.
  if (next_ + needed_bytes > limit_ || delta > kLongestDelta) [[unlikely]] {
    OpenPageFor(time, record_bytes);
    delta = 0;
  }
  if (delta > kDeltaMask) [[unlikely]] {
    PutHeader(kTimeExtend, delta & kDeltaMask);
    PutWord(static_cast<uint32_t>(delta >> kDeltaBits));
    delta = 0;
  }
  PutHeader(is_long ? 0 : static_cast<uint32_t>(padded_bytes / kWordBytes), delta);
  if (is_long) PutWord(static_cast<uint32_t>(padded_bytes + kWordBytes));
  std::fill_n(CopyBytes(payload, &staged_[next_]), padded_bytes - payload.size(), 0);
  next_ += padded_bytes;
  time_ = time;
  ++done_.record_count;
  done_.times.Include(static_cast<int64_t>(time));
}

bool PageSpool::AppendPage(const Page& page, uint64_t record_count, TimeRange times) {
  const size_t size_bytes = page.records.size();
  if (waiting_gap_ || size_bytes > capacity_bytes() || size_bytes < capacity_bytes() / 8 * 7) {
    return false;
  }
  OpenPage(page.time, std::nullopt);
  CopyInPieces(page.records, &staged_[next_]);
  next_ += size_bytes;
  ClosePage();
  done_.record_count += record_count;
  done_.times.Include(times);
  return true;
}

void PageSpool::MarkLoss(uint64_t time, std::optional<uint64_t> count) {
  ClosePage();
  done_.lost_count += count.value_or(0);
  if (waiting_gap_ && waiting_gap_->count && count) {
    // A 32-bit kernel's pages have no room for a larger sum.
    const uint64_t sum = *waiting_gap_->count + *count;
    if (sum >= *count && (layout_.commit_bytes == 8 || sum <= UINT32_MAX)) {
      waiting_gap_ = Gap{time, sum};
      return;
    }
  }
  CloseWithGap();
  waiting_gap_ = Gap{time, count};
}

SpooledPages PageSpool::Take() {
  CloseWithGap();
  WriteStaged();
  return std::exchange(done_, {done_.cpu, {}, 0, 0, 0, 0, {}});
}

uint64_t PageSpool::TakeEachPage(const std::function<void(const Page&)>& visit) {
  CloseWithGap();
  // What is staged lies after the dropped records, so it goes the same way.
  if (done_.dropped_count > 0) WriteStaged();
  const SpooledPages written = std::exchange(done_, {done_.cpu, {}, 0, 0, 0, 0, {}});
  const std::vector<uint8_t> unwritten = std::exchange(staged_, {});
  const size_t unwritten_bytes = std::exchange(staged_bytes_, 0);
  const auto visit_all = [&](Bytes pages) {
    for (size_t at = 0; at + layout_.page_bytes <= pages.size(); at += layout_.page_bytes) {
      visit(ParsePage(pages.subspan(at, layout_.page_bytes), layout_));
    }
  };
  std::vector<uint8_t> block;
  for (uint64_t offset = 0; offset < written.size_bytes; offset += block.size()) {
    block.resize(RoundUp(kStagedBytes, layout_.page_bytes));
    visit_all(Bytes(block).first(ReadAt(written.file.get(), offset, block)));
  }
  visit_all(Bytes(unwritten).first(unwritten_bytes));
  return written.dropped_count;
}

void PageSpool::OpenPageFor(uint64_t time, size_t record_bytes) {
  if (record_bytes > capacity_bytes()) {
    throw LimitError("a record of " + std::to_string(record_bytes) +
                     " bytes does not fit in a ring buffer page");
  }
  // A record that fills a page leaves no room for the count.
  if (record_bytes + layout_.commit_bytes > capacity_bytes()) CloseWithGap();
  OpenPage(time, std::exchange(waiting_gap_, std::nullopt));
}

void PageSpool::OpenPage(uint64_t time, std::optional<Gap> gap) {
  ClosePage();
  if (staged_bytes_ >= kStagedBytes) WriteStaged();
  page_start_ = staged_bytes_;
  staged_bytes_ += layout_.page_bytes;
  if (staged_.size() < staged_bytes_) staged_.resize(staged_bytes_);
  std::fill_n(&staged_[page_start_], layout_.data_offset, 0);
  PutNumber(page_start_, time, kTimeBytes);
  next_ = page_start_ + layout_.data_offset;
  limit_ = staged_bytes_ - (gap ? layout_.commit_bytes : 0);
  page_gap_ = gap;
}

void PageSpool::ClosePage() {
  if (limit_ == 0) return;
  uint64_t commit = next_ - page_start_ - layout_.data_offset;
  std::fill_n(staged_.data() + next_, staged_bytes_ - next_, 0);
  if (page_gap_) commit |= kLossMark;
  if (page_gap_ && page_gap_->count) {
    commit |= kLossCountMark;
    PutNumber(next_, *page_gap_->count, layout_.commit_bytes);
  }
  PutNumber(page_start_ + kTimeBytes, commit, layout_.commit_bytes);
  limit_ = 0;
}

// Gives a gap that is waiting an empty page of its own.
void PageSpool::CloseWithGap() {
  if (const auto gap = std::exchange(waiting_gap_, std::nullopt)) OpenPage(gap->time, gap);
  ClosePage();
}

void PageSpool::PutWord(uint32_t word) {
  Store(&staged_[next_], layout_.big_endian ? __builtin_bswap32(word) : word);
  next_ += kWordBytes;
}

void PageSpool::PutHeader(uint32_t type, uint64_t delta) {
  const auto low = static_cast<uint32_t>(delta);
  PutWord(layout_.big_endian ? type << kDeltaBits | low : low << kTypeBits | type);
}

void PageSpool::PutNumber(size_t offset, uint64_t value, size_t width_bytes) {
  for (size_t index = 0; index < width_bytes; ++index) {
    const size_t place = layout_.big_endian ? width_bytes - 1 - index : index;
    staged_[offset + place] = static_cast<uint8_t>(value >> (8 * index));
  }
}

void PageSpool::WriteStaged() {
  if (staged_bytes_ == 0) return;
  const Bytes staged = Bytes(staged_).first(staged_bytes_);
  // After a drop nothing more is added, so that the file has no gap that it does not mark.
  const size_t written_bytes =
      done_.dropped_count > 0 ? 0 : disk_->Write(done_.file, done_.size_bytes, staged);
  const size_t kept_bytes = written_bytes - written_bytes % layout_.page_bytes;
  done_.size_bytes += kept_bytes;
  if (kept_bytes < written_bytes &&
      ftruncate(done_.file.get(), static_cast<off_t>(done_.size_bytes)) != 0) {
    throw Error("OUTPUT_FAILED", "cannot cut a part of a page off a file: " + ErrnoText());
  }
  Drop(staged.subspan(kept_bytes));
  staged_bytes_ = 0;
}

void PageSpool::Drop(Bytes pages) {
  uint64_t count = 0;
  for (size_t at = 0; at < pages.size(); at += layout_.page_bytes) {
    WalkPage(ParsePage(pages.subspan(at, layout_.page_bytes), layout_), layout_.big_endian,
             [&](uint64_t, Bytes) { ++count; });
  }
  done_.record_count -= count;
  done_.dropped_count += count;
  disk_->CountDropped(count);
}

}  // namespace ringmill
