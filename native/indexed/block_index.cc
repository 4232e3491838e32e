#include "indexed/block_index.h"

namespace ringmill {
namespace {

constexpr size_t kMaxListCount = size_t{1} << 22;
// Beyond these, a gap that time steps back into begins earlier than it has to.
constexpr size_t kMaxRunEnds = 1024;

}  // namespace

void RequireRoom(size_t count, const char* what) {
  if (count < kMaxListCount) return;
  throw LimitError("the capture has over " + std::to_string(kMaxListCount) + " " + what);
}

void BlockIndexer::Cover(int fd, uint64_t offset, size_t size_bytes) {
  if (fd != open_.fd || offset != open_.offset + open_.size_bytes ||
      open_.size_bytes >= block_bytes_) [[unlikely]] {
    CloseBlock();
    open_ = {{}, offset, position_, 0, fd, 0};
  }
  open_.size_bytes += static_cast<uint32_t>(size_bytes);
  position_ += size_bytes;
}

void BlockIndexer::CloseBlock() {
  if (open_.event_count == 0) return;
  RequireRoom(index_.blocks.size(), "blocks of events");
  index_.blocks.push_back(std::exchange(open_, {}));
}

BlockIndexer::Cpu& BlockIndexer::CpuOf(uint16_t number) {
  Cpu& cpu = cpus_[number];
  if (!cpu.is_in_stream) [[unlikely]] {
    cpu.is_in_stream = true;
    cpu.damage_count = damage_count_before_stream_;
    stream_cpus_.push_back(number);
  }
  return cpu;
}

void BlockIndexer::AddEvents(uint16_t cpu, TimeRange range, uint64_t count) {
  Cpu& state = CpuOf(cpu);
  if (state.loss || state.damage_count != damage_count_) [[unlikely]]
    CloseGap(cpu, range.first);
  if (range.last < state.last_time && state.run_ends.size() < kMaxRunEnds) [[unlikely]]
    state.run_ends.push_back(state.last_time);
  state.first_time = std::min(state.first_time, range.first);
  state.last_time = range.last;
  state.event_count += count;
  open_.range.Include(range);
  open_.event_count += count;
}

void BlockIndexer::AddLoss(uint16_t cpu, std::optional<uint64_t> count, int64_t time) {
  Cpu& state = CpuOf(cpu);
  if (state.loss && count && state.loss->count) {
    *count += *state.loss->count;
  } else if (state.loss) {
    count.reset();
  }
  state.loss = {count, time};
  state.has_losses = true;
}

void BlockIndexer::CloseGap(uint16_t number, std::optional<int64_t> next_time) {
  Cpu& cpu = cpus_[number];
  const bool is_damaged = std::exchange(cpu.damage_count, damage_count_) != damage_count_;
  const std::optional<PendingLoss> loss = std::exchange(cpu.loss, std::nullopt);
  if (!loss && !is_damaged) return;
  RequireRoom(index_.gaps.size(), "gaps");
  const int64_t until = next_time.value_or(kLatestTime);
  int64_t since = cpu.last_time;
  if (since > until) {
    since = kEarliestTime;
    for (const int64_t end : cpu.run_ends) since = end <= until ? std::max(since, end) : since;
  }
  index_.gaps.push_back({number, since, until, is_damaged ? std::nullopt : loss->count});
  if (!loss) return;
  index_.losses.push_back({number, next_time.value_or(std::max(loss->time, since)), loss->count});
}

void BlockIndexer::EndStream() {
  for (const uint16_t number : std::exchange(stream_cpus_, {})) {
    CloseGap(number, std::nullopt);
    cpus_[number].is_in_stream = false;
  }
  damage_count_before_stream_ = damage_count_;
}

BlockIndex BlockIndexer::Finish() {
  EndStream();
  CloseBlock();
  for (const uint16_t number : cpus_.Numbers()) {
    const Cpu& cpu = cpus_[number];
    if (cpu.event_count > 0 || cpu.has_losses)
      index_.cpus.push_back({number, cpu.event_count, cpu.first_time});
  }
  std::ranges::stable_sort(index_.losses, {}, &Loss::time);
  std::ranges::stable_sort(index_.gaps, {}, &Gap::since);
  return std::move(index_);
}

}  // namespace ringmill
