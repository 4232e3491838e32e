#include "columns/time_merge.h"

#include "base/in_groups.h"

namespace ringmill {
namespace {

// Few enough that the records and their pages stay in the cache until they are copied.
constexpr size_t kRecordsPerWindow = 4096;
constexpr size_t kMaxRetiredBytes = size_t{1} << 20;

}  // namespace

TimeMerge::TimeMerge(ReaderContext& context)
    : context_(context),
      reader_bits_(std::countr_zero(std::bit_ceil(context.ring.stream_count()))),
      next_(context.ring.stream_count()) {
  readers_.reserve(next_.size());
  for (size_t stream = 0; stream < next_.size(); ++stream) readers_.emplace_back(context, stream);
}

void TimeMerge::Begin(const Slice& slice) {
  positions_ = {};
  for (size_t reader = 0; reader < readers_.size(); ++reader) {
    readers_[reader].Begin(slice);
    ReadFrom(reader);
  }
}

size_t TimeMerge::ReadFrom(size_t reader) {
  const size_t count = readers_[reader].ReadMore();
  if (count > 0) positions_.emplace(readers_[reader].waiting().back().time, reader);
  return count;
}

// Only the reader that is furthest behind reads on. So all records on a page that a reader has
// left are in this window, and the page is free once they are copied.
bool TimeMerge::ReadWindow() {
  if (positions_.empty() || context_.facts.is_disordered) return false;
  size_t count = 0;
  do {
    const size_t reader = positions_.top().second;
    positions_.pop();
    count += ReadFrom(reader);
  } while (count < kRecordsPerWindow && !positions_.empty() &&
           context_.blocks.retired_bytes() <= kMaxRetiredBytes);
  return true;
}

// A key is the time since the earliest record, then the reader. A window whose times do not fit
// in that is sorted in several parts.
std::span<const uint32_t> TimeMerge::SortKeys() {
  const auto [last_time, last_reader] =
      positions_.empty() ? Position{kLatestTime, readers_.size()} : positions_.top();
  int64_t earliest = last_time;
  for (const CpuReader& reader : readers_) {
    if (!reader.waiting().empty()) earliest = std::min(earliest, reader.waiting()[0].time);
  }
  const auto base = static_cast<uint64_t>(earliest);
  const int reader_bits = reader_bits_;
  const uint64_t longest = RunMerger::kPadding >> reader_bits;
  const uint64_t length = std::min(static_cast<uint64_t>(last_time) - base, longest);
  for (size_t reader = 0; reader < readers_.size(); ++reader) {
    const std::span<const Record> records = readers_[reader].waiting();
    const uint64_t end = std::min(length + (reader <= last_reader ? 1 : 0), longest);
    const auto is_inside = [&](const Record& record) {
      return static_cast<uint64_t>(record.time) - base < end;
    };
    if (records.empty() || !is_inside(records[0])) continue;
    const std::span<const Record> taken(records.begin(),
                                        std::ranges::partition_point(records, is_inside));
    uint32_t* key = merger_.BeginRun(taken.size());
    const auto offset = static_cast<uint32_t>(reader - (base << reader_bits));
    const uint32_t scale = 1U << reader_bits;
    for (const Record& record : taken) *key++ = static_cast<uint32_t>(record.time) * scale + offset;
    merger_.EndRun(key);
    next_[reader] = records.data();
    readers_[reader].Take(taken.size());
  }
  return merger_.Merge();
}

std::span<const Record* const> TimeMerge::TakeSorted() {
  const std::span<const uint32_t> keys = SortKeys();
  const Record** const next = next_.data();
  const Record** const sorted = sorted_.Reset(keys.size()).data();
  const uint32_t reader_mask = (1U << reader_bits_) - 1;
  InGroups(keys.size(), [&]<size_t kCount>(size_t first) {
    std::array<uint32_t, kCount> readers;
    for (size_t at = 0; at < kCount; ++at) readers[at] = keys[first + at] & reader_mask;
    for (size_t at = 0; at < kCount; ++at) sorted[first + at] = next[readers[at]]++;
  });
  return sorted_.span();
}

}  // namespace ringmill
