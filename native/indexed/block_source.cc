#include "indexed/block_source.h"

#include "ring/file.h"

namespace ringmill {
namespace {

constexpr size_t kMaxHeldBytes = size_t{1} << 30;
constexpr size_t kMaxSpareCount = 16;

bool ComesBefore(const Record& left, const Record& right) {
  return left.time < right.time || (left.time == right.time && left.tiebreak < right.tiebreak);
}

// The first `sorted_count` are in order. Most of the others are too, or come in a few runs.
void SortRest(std::span<Record> records, size_t sorted_count) {
  constexpr int kMostMergedRuns = 8;
  auto middle = records.begin() + static_cast<ptrdiff_t>(sorted_count);
  for (int run = 0; middle != records.end(); ++run) {
    auto end = std::is_sorted_until(middle, records.end(), ComesBefore);
    if (run == kMostMergedRuns) std::stable_sort(middle, end = records.end(), ComesBefore);
    std::inplace_merge(std::upper_bound(records.begin(), middle, *middle, ComesBefore), middle, end,
                       ComesBefore);
    middle = end;
  }
}

}  // namespace

BlockSource::BlockSource(std::span<const Block> blocks, std::span<const uint16_t> cpus,
                         bool big_endian, std::unique_ptr<BlockDecoder> decoder,
                         EventRouter& router)
    : blocks_(blocks),
      big_endian_(big_endian),
      decoder_(std::move(decoder)),
      router_(router),
      queues_(cpus.size()),
      merge_(cpus.size()) {
  Require(cpus.size() <= kMaxCpuCount + 1, "no more CPUs than a kernel has");
  for (size_t queue = 0; queue < cpus.size(); ++queue) {
    decoded_.queues[cpus[queue]] = &queues_[queue].records;
    queues_[queue].span.cpu = cpus[queue];
  }
}

void BlockSource::Begin(const Slice& slice) {
  for (Queue& queue : queues_) {
    queue.released_count = queue.records.size();
    queue.span = {queue.span.cpu, {}, 0};
  }
  released_time_ = kLatestTime;
  DropReleased();
  waiting_count_ = 0;
  decoded_.range = slice.range;
  decoded_.facts = {};
  unread_.clear();
  for (uint32_t block = 0; block < blocks_.size(); ++block) {
    const TimeRange range = blocks_[block].range;
    if (range.first <= slice.range.last && range.last >= slice.range.first)
      unread_.push_back(block);
  }
  std::ranges::sort(unread_, std::greater(),
                    [&](uint32_t block) { return std::pair(blocks_[block].range.first, block); });
  decoder_->Begin(slice);
}

void BlockSource::DropReleased() {
  for (Queue& queue : queues_) {
    const std::span<Record> kept = queue.records.span().subspan(queue.released_count);
    if (std::exchange(queue.released_count, 0) > 0) std::ranges::copy(kept, queue.records.data());
    queue.records.Truncate(queue.sorted_count = kept.size());
  }
  const auto is_done = [&](const HeldBlock& block) { return block.last_time <= released_time_; };
  for (HeldBlock& block : held_) {
    if (!is_done(block)) continue;
    held_bytes_ -= block.payloads.capacity_bytes();
    if (spare_.size() < kMaxSpareCount) spare_.push_back(std::move(block.payloads));
  }
  std::erase_if(held_, is_done);
}

// Returns how many records that adds.
size_t BlockSource::Decode(uint32_t block) {
  const Block& place = blocks_[block];
  RequireUnchanged(ReadAt(place.fd, place.offset, stored_.Reset(place.size_bytes)) ==
                   place.size_bytes);
  stored_.Reserve(kBlockSlackBytes);
  decoded_.payloads.Clear();
  decoded_.entries.Clear();
  decoder_->Decode(place, stored_.span(), decoded_);
  if (decoded_.entries.empty()) return 0;
  const uint8_t* const payloads = decoded_.payloads.data();
  TimeRange range;
  for (const auto& [at, start, size_bytes] : decoded_.entries.span()) {
    range.Include(at.time);
    const uint32_t rank = at.is_backward ? ~block : block;
    decoded_.queues[at.cpu]->Push(
        {payloads + start, at.time, size_bytes, rank, 0, at.cpu, at.task_delay});
  }
  RequireUnchanged(range.first >= place.range.first);
  held_bytes_ += decoded_.payloads.capacity_bytes();
  held_.push_back({range.last, std::exchange(decoded_.payloads, {})});
  if (held_bytes_ + waiting_count_ * sizeof(Record) > kMaxHeldBytes) {
    throw LimitError(
        "the events are so disordered that over 1 GiB would have to be sorted at once");
  }
  if (!spare_.empty()) {
    decoded_.payloads = std::move(spare_.back());
    spare_.pop_back();
  }
  return decoded_.entries.size();
}

// Returns the wanted ones among those that no other record can now come before.
std::span<const Record> BlockSource::Release(Queue& queue) {
  const std::span<Record> all = queue.records.span();
  SortRest(all, queue.sorted_count);
  const std::span<Record> records(all.begin(),
                                  std::ranges::upper_bound(all, released_time_, {}, &Record::time));
  if (records.empty()) return {};
  queue.released_count = records.size();
  waiting_count_ -= records.size();
  decoder_->Complete(records);
  if (queue.span.record_count == 0) queue.span.range.first = records.front().time;
  queue.span.range.last = records.back().time;
  queue.span.record_count += records.size();
  const EventRouter::View router = router_.view();
  Record* out = records.data();
  // Records of one time are never in two windows.
  int64_t previous_time = kEarliestTime;
  uint32_t tiebreak = 0;
  for (Record record : records) {
    record.tiebreak = tiebreak = record.time == previous_time ? tiebreak + 1 : 0;
    previous_time = record.time;
    const Bytes payload(record.payload, record.payload_bytes);
    record.table = big_endian_ ? router.Route<true>(payload) : router.Route<false>(payload);
    *out = record;
    out += record.table == EventRouter::kNoTable ? 0 : 1;
  }
  return {records.data(), out};
}

bool BlockSource::ReadWindow() {
  DropReleased();
  if (unread_.empty()) return false;
  // Each window costs a pass over all that waits, so it takes more if more does.
  const size_t wanted_count = waiting_count_ + std::max(kRecordsPerWindow, waiting_count_ / 4);
  for (; !unread_.empty() && waiting_count_ < wanted_count; unread_.pop_back()) {
    waiting_count_ += Decode(unread_.back());
  }
  released_time_ = unread_.empty() ? kLatestTime : blocks_[unread_.back()].range.first - 1;
  for (size_t queue = 0; queue < queues_.size(); ++queue) {
    merge_.runs()[queue] = Release(queues_[queue]);
  }
  return true;
}

std::span<const Record* const> BlockSource::TakeSorted() {
  return merge_.TakeSorted({kLatestTime, queues_.size()});
}

SliceFacts BlockSource::TakeFacts() {
  SliceFacts facts = std::exchange(decoded_.facts, {});
  for (const Queue& queue : queues_) {
    if (queue.span.record_count > 0) facts.spans.push_back(queue.span);
  }
  return facts;
}

}  // namespace ringmill
