// The way a CpuReader reads a CPU whose clock steps back.
#include "columns/cpu_reader.h"

namespace ringmill {
namespace {

// Marks in Record::table, until the records are routed. Excluded ones still count in tiebreaks.
constexpr uint32_t kNew = 0;
constexpr uint32_t kExcluded = 1;
constexpr size_t kMaxSortedBytes = size_t{1} << 30;

}  // namespace

void CpuReader::LoadSorted(const Survey& survey) {
  const std::vector<TimeRange>& ranges = survey.block_ranges.at(stream_);
  Exclusions exclusions(context_.ring, stream_, survey.excluded);
  sorted_payloads_.Clear();
  for (block_ = 0; block_ < ranges.size(); ++block_) {
    const TimeRange& range = ranges[block_];
    const bool overlaps = range.first <= slice_.range.last && range.last >= slice_.range.first;
    // A gap that begins in this slice shows only in the block after it.
    const bool may_end_gap =
        is_in_gap_ || (block_ == 0 ? slice_.is_first : slice_.range.Contains(last_read_time_));
    if (!overlaps && !may_end_gap) {
      last_read_time_ = range.last;
      continue;
    }
    const bool is_excluded = exclusions.EnterBlock(block_);
    CollectBlock(exclusions, overlaps && !is_excluded &&
                                 (range.first >= slice_.range.first || slice_.is_first));
  }
  if (is_in_gap_) ReportGap(kLatestTime, std::nullopt);
  // The copies no longer move, so they can be pointed to.
  const uint8_t* payload = sorted_payloads_.data();
  for (Record& record : records_.span()) {
    record.payload = payload;
    payload += record.payload_bytes;
  }
  std::ranges::stable_sort(records_.span(), {}, &Record::time);
  RouteSorted();
}

void CpuReader::CollectBlock(Exclusions& exclusions, bool owns_block) {
  Ring& ring = context_.ring;
  const Damage block_damage = ring.ReadBlock(stream_, block_, pages_);
  if (block_damage != Damage::kNone && owns_block) {
    context_.facts.AddDamage({source_.cpu, ring.FileOffset(stream_, block_, 0), block_damage});
  }
  for (page_offset_ = 0; page_offset_ < pages_.size(); page_offset_ += ring.layout().page_bytes) {
    Page page = ring.PageAt(pages_.span().subspan(page_offset_));
    EndGapAt(page);
    bool is_first_on_page = true;
    bool is_loss_elsewhere = false;
    const Damage damage = WalkPage(page, ring.layout().big_endian, [&](uint64_t raw, Bytes data) {
      const int64_t time = source_.time.Apply(raw);
      last_read_time_ = time;
      const bool is_excluded = exclusions.IsExcluded(time);
      if (std::exchange(is_first_on_page, false)) {
        is_loss_elsewhere = is_excluded || time > slice_.range.last;
      }
      if (!slice_.range.Contains(time)) return;
      sorted_payloads_.Append(data);
      context_.sorted_bytes += data.size() + sizeof(Record);
      records_.Push({nullptr, time, static_cast<uint32_t>(data.size()), 0,
                     is_excluded ? kExcluded : kNew, source_.cpu});
    });
    if (is_loss_elsewhere) page.follows_loss = false;
    ReportPage(page, damage, owns_block);
  }
  is_in_gap_ |= block_damage != Damage::kNone;
  if (context_.sorted_bytes > kMaxSortedBytes) {
    throw LimitError("the clock is so disordered that over 1 GiB would have to be sorted at once");
  }
}

void CpuReader::RouteSorted() {
  const EventRouter::View router = context_.router.view();
  Record* out = records_.data();
  for (Record record : records_.span()) {
    record.tiebreak = record.time == previous_time_ ? next_tiebreak_ : 0;
    next_tiebreak_ = record.tiebreak + 1;
    previous_time_ = record.time;
    if (record.table == kExcluded) continue;
    if (span_.record_count++ == 0) span_.range.first = record.time;
    span_.range.last = record.time;
    const Bytes payload(record.payload, record.payload_bytes);
    record.table = context_.ring.layout().big_endian ? router.Route<true>(payload)
                                                     : router.Route<false>(payload);
    if (record.table != EventRouter::kNoTable) *out++ = record;
  }
  records_.CommitUpTo(out);
}

}  // namespace ringmill
