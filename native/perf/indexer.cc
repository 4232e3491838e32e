#include "perf/indexer.h"

namespace ringmill::perf {
namespace {

// In `misc` of FORK: the recorder made it up, for a task that was there already.
constexpr uint16_t kMadeUp = 1 << 13;
// In `misc` of LOST_SAMPLES: a filter dropped them on purpose.
constexpr uint16_t kFiltered = 1 << 15;
// In `misc` of a mapping: it cannot hold code.
constexpr uint16_t kHoldsData = 1 << 13;
// After damage, this many headers in a row mark a place to go on from.
constexpr size_t kConvincingCount = 3;
constexpr size_t kLookAheadBytes = kConvincingCount << 16;
constexpr std::string_view kKernelMapping = "[kernel.kallsyms]";

bool IsPossible(const Header& header) {
  if (header.size_bytes < kHeaderBytes || header.type == 0) return false;
  if (header.type < kFirstUserType) return header.size_bytes % 4 == 0;
  return header.type < kEndOfUserTypes ||
         (header.type > kFirstSimpleperfType && header.type < kEndOfSimpleperfTypes);
}

bool IsLeftOver(uint32_t type) {
  return type >= kFirstUserType && type != kFinishedRound && type != kIdIndex;
}

}  // namespace

// The first must be a sample, since nothing else can be checked as closely.
bool Indexer::StartsRecords(Bytes bytes) {
  for (size_t count = 0; count < kConvincingCount; ++count) {
    if (count > 0 && bytes.empty()) break;
    const Header header = layout_.ReadHeader(bytes);
    if (!IsPossible(header) || header.size_bytes > bytes.size()) return false;
    Sample sample;
    const Bytes body = bytes.subspan(kHeaderBytes, header.size_bytes - kHeaderBytes);
    if (count == 0 && (header.type != kSample || layout_.ReadSample(body, sample) != nullptr))
      return false;
    bytes = bytes.subspan(header.size_bytes);
  }
  return true;
}

// Returns how many bytes can be passed over.
size_t Indexer::Search(const Stretch& stretch) {
  const size_t size_bytes = stretch.bytes.size();
  const size_t end =
      stretch.is_end ? size_bytes : size_bytes - std::min(size_bytes, kLookAheadBytes);
  size_t at = 0;
  while (at < end && !StartsRecords(stretch.bytes.subspan(at))) ++at;
  is_searching_ = at == end && !stretch.is_end;
  return at;
}

IndexStep Indexer::Advance(const Stretch& stretch) {
  Sample sample;
  size_t at = is_searching_ ? Search(stretch) : 0;
  const auto damaged = [&](const char* reason) {
    is_searching_ = true;
    return IndexStep{at, reason, {}, 0};
  };
  while (at < stretch.bytes.size() && !is_searching_) {
    const Bytes rest = stretch.bytes.subspan(at);
    const Header header = layout_.ReadHeader(rest);
    const bool has_header = rest.size() >= kHeaderBytes;
    if (has_header && !IsPossible(header)) return damaged("a record has an impossible header");
    if (!has_header || header.size_bytes > rest.size()) {
      if (!stretch.is_end) break;
      return damaged("the last record is cut short");
    }
    const Bytes body = rest.subspan(kHeaderBytes, header.size_bytes - kHeaderBytes);
    if (IsLeftOver(header.type))
      return {at + header.size_bytes, nullptr, rest.first(header.size_bytes), header.type};
    const char* problem = header.type == kSample ? layout_.ReadSample(body, sample) : nullptr;
    if (problem != nullptr) return damaged(problem);
    blocks_.Cover(stretch.fd, stretch.offset + at, header.size_bytes);
    header.type == kSample ? AddSample(sample) : AddOther(header, body);
    at += header.size_bytes;
  }
  return {at, nullptr, {}, 0};
}

void Indexer::AddSample(const Sample& sample) {
  found_.samples.resize(layout_.attributes().size());
  SampleFacts& facts = found_.samples[sample.attribute];
  if (!sample.time) {
    ++facts.untimed_count;
    return;
  }
  facts.shortest_raw_bytes = std::min(facts.shortest_raw_bytes, sample.raw.size());
  facts.longest_raw_bytes = std::max(facts.longest_raw_bytes, sample.raw.size());
  const size_t chain_count = sample.chain ? sample.chain->size() / 8 : 1;
  found_.longest_chain_count = std::max(found_.longest_chain_count, chain_count);
  const auto time = static_cast<int64_t>(*sample.time);
  const auto cpu = static_cast<uint16_t>(sample.cpu.value_or(kUnknownCpu));
  latest_time_ = std::max(latest_time_, time);
  if (!layout_.attributes()[sample.attribute].is_backward) last_times_[cpu] = time;
  if (unplaced_lost_count_ > 0) {
    reported_lost_counts_[cpu] += unplaced_lost_count_;
    blocks_.AddLoss(cpu, std::exchange(unplaced_lost_count_, 0), time);
  }
  blocks_.AddEvents(cpu, {time, time}, 1);
  const bool is_tracepoint = layout_.attributes()[sample.attribute].tracepoint_id.has_value();
  const int32_t pid = is_tracepoint ? layout_.Read<int32_t>(sample.raw, 4) : sample.tid;
  tasks_.AddSample(pid, time, sample.tid, sample.tgid);
  for (size_t at = 0; at < sample.counters.size(); at += sample.counter_bytes) {
    const auto id = layout_.Read<uint64_t>(sample.counters, at + 8);
    Counter& counter = counters_.FindOrAdd(id);
    if (std::exchange(counter.block_position, blocks_.block_position()) !=
        blocks_.block_position()) {
      RequireRoom(found_.counter_starts.size(), "counters in its blocks");
      found_.counter_starts.push_back({blocks_.block_position(), id, counter.value});
    }
    counter.value = layout_.Read<uint64_t>(sample.counters, at);
  }
}

void Indexer::AddOther(const Header& header, Bytes body) {
  if (header.type == kIdIndex) {
    // A count, and then for each ID four words, of which the third is its CPU.
    const uint64_t count = std::min<uint64_t>(layout_.Read<uint64_t>(body, 0), body.size() / 32);
    for (size_t at = 8; at < 8 + 32 * count; at += 32) {
      RequireRoom(cpu_of_id_.size(), "IDs of events");
      const auto cpu = layout_.Read<uint64_t>(body, at + 16);
      if (cpu < kMaxCpuCount)
        cpu_of_id_[layout_.Read<uint64_t>(body, at)] = static_cast<uint16_t>(cpu);
    }
  }
  if (header.type >= kFirstUserType) return;
  const Stamp stamp = layout_.TakeTrailer(body);
  const auto time = static_cast<int64_t>(stamp.time.value_or(latest_time_));
  const auto word = [&](size_t index) { return layout_.Read<int32_t>(body, 4 * index); };
  if (header.type == kComm && body.size() >= 8) {
    tasks_.AddMember(word(1), time, word(0));
    tasks_.AddRename(word(1), NamingTimeOf(word(1), time, stamp), tasks_.CodeOf(body.subspan(8)));
  } else if (header.type == kFork && time > 0 && (header.misc & kMadeUp) == 0) {
    tasks_.AddBirth(word(2), NamingTimeOf(word(2), time, stamp), word(3), word(0));
    if (word(0) != word(1)) AddMapping({.time = time, .tgid = word(0), .file = word(1)});
  } else if (header.type == kMmap || header.type == kMmap2) {
    AddMapping(header, body, time);
  } else if (header.type == kLost || header.type == kLostSamples) {
    AddLoss(header, body, stamp);
  }
}

int64_t Indexer::NamingTimeOf(int32_t tid, int64_t time, const Stamp& stamp) {
  if (last_times_[static_cast<uint16_t>(stamp.cpu.value_or(kUnknownCpu))] != time) return time;
  RequireRoom(found_.ties.size(), "births and renames of tasks");
  found_.ties.push_back({time, tid, blocks_.position()});
  return time + 1;
}

void Indexer::AddLoss(const Header& header, Bytes body, const Stamp& stamp) {
  const auto count = layout_.Read<uint64_t>(body, header.type == kLost ? 8 : 0);
  if (count == 0 || (header.type == kLostSamples && (header.misc & kFiltered) != 0)) return;
  if (header.type == kLostSamples && stamp.time.value_or(0) == 0) {
    RequireRoom(total_lost_counts_.size(), "IDs of events");
    total_lost_counts_[stamp.id] += count;
  } else if (stamp.cpu) {
    const auto cpu = static_cast<uint16_t>(*stamp.cpu);
    blocks_.AddLoss(cpu, count, static_cast<int64_t>(stamp.time.value_or(latest_time_)));
    reported_lost_counts_[cpu] += count;
  } else {
    unplaced_lost_count_ += count;
  }
}

void Indexer::AddMapping(const Header& header, Bytes body, int64_t time) {
  const size_t path_offset = header.type == kMmap ? 32 : 64;
  if (body.size() < path_offset || (header.misc & kHoldsData) != 0) return;
  std::string path(AsText(UpToNul(body.subspan(path_offset))));
  const auto word = [&](size_t index) { return layout_.Read<uint64_t>(body, 8 * index); };
  Mapping mapping{time, word(1), word(2), word(3), layout_.Read<int32_t>(body, 0)};
  if (path.starts_with(kKernelMapping)) {
    found_.anchor_name = path.substr(kKernelMapping.size());
    found_.anchor_address = mapping.file_offset;
  }
  if (mapping.tgid <= 0 || mapping.size_bytes == 0) return;
  // A newline parts the frames of a stack.
  std::ranges::replace(path, '\n', ' ');
  if ((path.starts_with('/') && !path.starts_with("//")) || path == "[vdso]") {
    mapping.file = static_cast<int32_t>(found_.paths.Add(AsBytes(path)));
  }
  AddMapping(mapping);
}

void Indexer::AddMapping(const Mapping& mapping) {
  RequireRoom(found_.mappings.size(), "mappings of files");
  found_.mappings.push_back(mapping);
}

// The kernel reports a loss with the next record that fits, so it never reports one at the very
// end. The recorder's totals have those too, besides all the others once more.
void Indexer::AddUnreportedLosses() {
  std::map<uint16_t, uint64_t> totals;
  uint64_t left_count = 0;
  for (const auto& [id, count] : total_lost_counts_) {
    const auto cpu = cpu_of_id_.find(id);
    totals[cpu == cpu_of_id_.end() ? kUnknownCpu : cpu->second] += count;
    left_count += count;
  }
  if (unplaced_lost_count_ > 0) blocks_.AddLoss(kUnknownCpu, unplaced_lost_count_, latest_time_);
  reported_lost_counts_[kUnknownCpu] += unplaced_lost_count_;
  for (const auto& [cpu, count] : reported_lost_counts_) left_count -= std::min(left_count, count);
  for (const auto& [cpu, total] : totals) {
    const uint64_t reported = cpu == kUnknownCpu ? 0 : reported_lost_counts_[cpu];
    const uint64_t count = std::min(total - std::min(total, reported), left_count);
    if (count > 0) blocks_.AddLoss(cpu, count, latest_time_);
    left_count -= count;
  }
}

Findings Indexer::Finish() {
  AddUnreportedLosses();
  found_.samples.resize(layout_.attributes().size());
  std::ranges::stable_sort(found_.ties, {}, &Tie::key);
  // Stacks alone need them.
  if (found_.longest_chain_count == 0) found_.mappings.clear();
  std::ranges::stable_sort(found_.mappings, {},
                           [](const Mapping& one) { return std::pair(one.tgid, one.time); });
  return std::move(found_);
}

}  // namespace ringmill::perf
