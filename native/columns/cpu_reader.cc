#include "columns/cpu_reader.h"

namespace ringmill {
namespace {

constexpr size_t kShortestRecordBytes = 8;

}  // namespace

CpuReader::CpuReader(ReaderContext& context, size_t stream)
    : context_(context), stream_(stream), source_(context.ring.stream(stream)) {}

std::span<const Record> CpuReader::Begin(const Slice& slice) {
  slice_ = slice;
  span_ = {source_.cpu, {}, 0};
  records_.Clear();
  pages_.Clear();
  page_offset_ = 0;
  is_block_in_use_ = false;
  previous_time_ = kEarliestTime;
  next_tiebreak_ = 0;
  last_read_time_ = kEarliestTime;
  is_in_gap_ = is_block_cut_short_ = false;
  is_ended_ = context_.survey.has_value();
  if (context_.survey) {
    LoadSorted(*context_.survey);
    return records_.span();
  }
  Ring& ring = context_.ring;
  next_block_ = ring.FindBlock(stream_, slice.range.first);
  end_block_ = slice.range.last == kLatestTime ? ring.BlockCount(stream_)
                                               : ring.FindBlock(stream_, slice.range.last + 1);
  return NextRecords();
}

std::span<const Record> CpuReader::NextRecords() {
  records_.Clear();
  while (records_.empty() && !is_ended_) {
    if (page_offset_ >= pages_.size()) {
      is_ended_ = !NextBlock();
    } else if (context_.ring.layout().big_endian) {
      ReadPage<true>();
    } else {
      ReadPage<false>();
    }
  }
  return records_.span();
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

template <bool kBigEndian>
void CpuReader::ReadPage() {
  const Page page = context_.ring.PageAt(pages_.span().subspan(page_offset_));
  Record* out = records_.Reserve(page.records.size() / kShortestRecordBytes + 1);
  EndGapAt(page);

  // Locals, so that the stores to `out` cannot force them back to memory.
  EventRouter& router = context_.router;
  const TimeRange range = slice_.range;
  const bool is_offset_only = source_.time.IsOffsetOnly();
  const auto time_offset = static_cast<uint64_t>(source_.time.offset);
  const uint16_t cpu = source_.cpu;
  int64_t previous_time = previous_time_;
  uint32_t next_tiebreak = next_tiebreak_;
  CpuSpan span = span_;
  bool steps_back = false;

  const Damage found = WalkRecords<kBigEndian>(page, [&](uint64_t raw_time, Bytes payload) {
    const int64_t time = is_offset_only ? static_cast<int64_t>(raw_time + time_offset)
                                        : source_.time.Apply(raw_time);
    steps_back |= time < previous_time;
    const uint32_t tiebreak = time == previous_time ? next_tiebreak : 0;
    next_tiebreak = tiebreak + 1;
    previous_time = time;
    if (!range.Contains(time)) [[unlikely]]
      return;
    if (span.record_count++ == 0) [[unlikely]]
      span.range.first = time;
    span.range.last = time;
    const uint32_t table = router.Route<kBigEndian>(payload);
    *out = {payload.data(), time, static_cast<uint32_t>(payload.size()), tiebreak, table, cpu};
    out += table == EventRouter::kNoTable ? 0 : 1;
  });

  records_.CommitUpTo(out);
  is_block_in_use_ |= !records_.empty();
  previous_time_ = last_read_time_ = previous_time;
  next_tiebreak_ = next_tiebreak;
  span_ = span;
  is_ended_ = previous_time > range.last;
  // Stopping short of where the next slice starts would drop the blocks between.
  if (steps_back || (is_ended_ && block_ < end_block_)) {
    context_.facts.is_disordered = true;
    is_ended_ = true;
  }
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
