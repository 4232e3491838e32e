#include "columns/cpu_reader.h"

namespace ringmill {
namespace {

constexpr size_t kShortestRecordBytes = 8;
constexpr size_t kSortedRecordsAtOnce = 256;

}  // namespace

CpuReader::CpuReader(ReaderContext& context, size_t stream)
    : context_(context), stream_(stream), source_(context.ring.stream(stream)) {}

void CpuReader::Begin(const Slice& slice) {
  slice_ = slice;
  span_ = {source_.cpu, {}, 0};
  records_.Clear();
  taken_count_ = shown_count_ = 0;
  pages_.Clear();
  page_offset_ = 0;
  is_block_in_use_ = false;
  previous_time_ = noted_time_ = kEarliestTime;
  next_tiebreak_ = 0;
  last_read_time_ = kEarliestTime;
  is_in_gap_ = is_block_cut_short_ = false;
  is_ended_ = context_.survey.has_value();
  if (context_.survey) return LoadSorted(*context_.survey);
  Ring& ring = context_.ring;
  next_block_ = ring.FindBlock(stream_, slice.range.first);
  end_block_ = slice.range.last == kLatestTime ? ring.BlockCount(stream_)
                                               : ring.FindBlock(stream_, slice.range.last + 1);
}

size_t CpuReader::ReadMore() {
  if (!context_.survey) ReadPages();
  const size_t unshown_count = records_.size() - shown_count_;
  const size_t count =
      context_.survey ? std::min(unshown_count, kSortedRecordsAtOnce) : unshown_count;
  shown_count_ += count;
  return count;
}

// Up to the first that has a wanted record.
void CpuReader::ReadPages() {
  if (taken_count_ > 0) {
    std::memmove(records_.data(), waiting().data(), waiting().size_bytes());
    records_.Truncate(shown_count_ -= std::exchange(taken_count_, 0));
  }
  while (records_.size() == shown_count_ && !is_ended_) {
    if (page_offset_ >= pages_.size()) {
      is_ended_ = !NextBlock();
    } else if (context_.ring.layout().big_endian) {
      ReadPage<true>();
    } else {
      ReadPage<false>();
    }
  }
}

bool CpuReader::NextBlock() {
  is_in_gap_ |= is_block_cut_short_;
  if (next_block_ >= context_.ring.BlockCount(stream_)) {
    if (is_in_gap_) ReportGap(kLatestTime, std::nullopt);
    return false;
  }
  if (is_block_in_use_) context_.blocks.Retire(pages_);
  is_block_in_use_ = false;
  block_ = next_block_++;
  page_offset_ = 0;
  const Damage damage = context_.ring.ReadBlock(stream_, block_, pages_);
  is_block_cut_short_ = damage != Damage::kNone;
  if (damage != Damage::kNone && (block_ < end_block_ || slice_.is_last)) {
    context_.facts.AddDamage({source_.cpu, context_.ring.FileOffset(stream_, block_, 0), damage});
  }
  return true;
}

// For a record that is no later than the one before, the slice's first, or outside the slice.
// Returns whether it is inside.
inline bool CpuReader::NoteUnusual(int64_t previous_time, int64_t time, uint64_t record_count) {
  context_.facts.is_disordered |= time < previous_time;
  if (time != previous_time) {
    next_tiebreak_ = 1;
  } else {
    // Unless the record before was noted here too, it was the first with its time.
    next_tiebreak_ = time == noted_time_ ? next_tiebreak_ + 1 : 2;
  }
  noted_time_ = time;
  if (record_count == 0) span_.range.first = time;
  if (slice_.range.Contains(previous_time)) span_.range.last = previous_time;
  return slice_.range.Contains(time);
}

template <bool kBigEndian>
void CpuReader::ReadPage() {
  const Page page = context_.ring.PageAt(pages_.span().subspan(page_offset_));
  Record* out = records_.Reserve(page.records.size() / kShortestRecordBytes + 1);
  EndGapAt(page);

  // Locals, so that the stores to `out` cannot force them back to memory.
  const EventRouter::View router = context_.router.view();
  const bool is_offset_only = source_.time.IsOffsetOnly();
  const auto time_offset = static_cast<uint64_t>(source_.time.offset);
  const uint16_t cpu = source_.cpu;
  int64_t previous_time = previous_time_;
  uint64_t record_count = span_.record_count;
  // The usual record is later than the one before, which was inside the slice, and no later than
  // this.
  int64_t usual_last = record_count == 0 ? kEarliestTime : slice_.range.last;

  const Damage found = WalkRecords<kBigEndian>(page, [&](uint64_t raw_time, Bytes payload) {
    const int64_t time = is_offset_only ? static_cast<int64_t>(raw_time + time_offset)
                                        : source_.time.Apply(raw_time);
    uint32_t tiebreak = 0;
    if (time <= previous_time || time > usual_last) [[unlikely]] {
      const bool is_inside = NoteUnusual(previous_time, time, record_count);
      previous_time = time;
      usual_last = is_inside ? slice_.range.last : kEarliestTime;
      if (!is_inside) return;
      tiebreak = next_tiebreak_ - 1;
    }
    previous_time = time;
    ++record_count;
    const uint32_t table = router.Route<kBigEndian>(payload);
    *out = {payload.data(), time, static_cast<uint32_t>(payload.size()), tiebreak, table, cpu};
    out += table == EventRouter::kNoTable ? 0 : 1;
  });

  records_.CommitUpTo(out);
  is_block_in_use_ |= records_.size() > shown_count_;
  previous_time_ = last_read_time_ = previous_time;
  span_.record_count = record_count;
  if (slice_.range.Contains(previous_time)) span_.range.last = previous_time;
  is_ended_ = previous_time > slice_.range.last || context_.facts.is_disordered;
  // Stopping short of where the next slice starts would drop the blocks between.
  if (is_ended_ && block_ < end_block_) context_.facts.is_disordered = true;
  // The merge needs sorted records, so only those of the pages before this one go on.
  if (context_.facts.is_disordered) records_.Truncate(shown_count_);
  ReportPage(page, page.damage == Damage::kNone ? found : page.damage,
             block_ < end_block_ || slice_.is_last);
  page_offset_ += context_.ring.layout().page_bytes;
}

void CpuReader::EndGapAt(const Page& page) {
  if (!is_in_gap_ && !page.follows_loss) return;
  const std::optional<int64_t> first_time = context_.ring.FirstTimeOn(stream_, page);
  if (!first_time && is_in_gap_) return;
  ReportGap(first_time.value_or(source_.time.Apply(page.time)),
            is_in_gap_ ? std::nullopt : page.lost_count);
}

void CpuReader::ReportGap(int64_t until, std::optional<uint64_t> count) {
  is_in_gap_ = false;
  const TimeRange range = slice_.range;
  const int64_t since = last_read_time_;
  if (range.Contains(since) || (slice_.is_first && since < range.first && until >= range.first)) {
    context_.facts.gaps.push_back({source_.cpu, since, std::max(since, until), count});
  }
}

// Neighbouring slices read some of the same pages. A loss goes to the slice that has the record
// after it, and all else to the slice that owns the block.
void CpuReader::ReportPage(const Page& page, Damage damage, bool owns_block) {
  is_in_gap_ |= damage != Damage::kNone;
  if (damage != Damage::kNone && owns_block) {
    const uint64_t file_offset = context_.ring.FileOffset(stream_, block_, page_offset_);
    context_.facts.AddDamage({source_.cpu, file_offset, damage});
  }
  if (!page.follows_loss) return;
  const std::optional<int64_t> next_time = context_.ring.FirstTimeOn(stream_, page);
  const bool is_ours = next_time ? *next_time >= slice_.range.first &&
                                       (*next_time <= slice_.range.last || slice_.is_last)
                                 : owns_block;
  if (!is_ours) return;
  const int64_t time = next_time.value_or(source_.time.Apply(page.time));
  context_.facts.losses.push_back({source_.cpu, time, page.lost_count});
}

}  // namespace ringmill
