#include "perfetto/indexer.h"

namespace ringmill::perfetto {
namespace {

constexpr uint8_t kPacketTag = kTracePacket << 3 | static_cast<uint8_t>(Wire::kSized);
constexpr size_t kLongestHeadBytes = 11;
// After damage, reading goes on at a bundle of up to this size that is followed by a packet.
constexpr size_t kLookAheadBytes = size_t{512} << 10;
constexpr uint64_t kCloneThread = 0x10000;
constexpr uint64_t kStartPhase = 1;
constexpr size_t kMaxSkippedKinds = 1024;

struct Frame {
  size_t head_bytes;
  uint64_t message_bytes;
};

std::optional<Frame> ReadFrame(Bytes bytes) {
  if (bytes[0] != kPacketTag) return std::nullopt;
  uint64_t size_bytes = 0;
  const uint8_t* start = ReadVarint(bytes.data() + 1, bytes.data() + bytes.size(), size_bytes);
  if (start == nullptr || size_bytes > Indexer::kMaxPacketBytes) return std::nullopt;
  return Frame{static_cast<size_t>(start - bytes.data()), size_bytes};
}

bool StartsPackets(Bytes bytes) {
  const std::optional<Frame> frame = ReadFrame(bytes);
  if (!frame || frame->message_bytes > std::min(bytes.size() - frame->head_bytes, kLookAheadBytes))
    return false;
  const Bytes rest = bytes.subspan(frame->head_bytes + frame->message_bytes);
  if (!rest.empty() && rest[0] != kPacketTag) return false;
  constexpr size_t kMostFields = 16;
  const auto packet =
      ReadPacket(bytes.subspan(frame->head_bytes, frame->message_bytes), kMostFields);
  return packet && !packet->contents.empty() &&
         (packet->kind == kFtraceBundle || packet->kind == kZlibPackets ||
          packet->kind == kZstdPackets);
}

bool IsWake(uint32_t number) {
  return number == kSchedWaking || number == kSchedWakeup || number == kSchedWakeupNew;
}

}  // namespace

IndexStep Indexer::Advance(const Stretch& stretch) {
  size_t at = 0;
  const auto damaged = [&](const char* reason) {
    is_searching_ = true;
    return IndexStep{at, reason, {}, 0};
  };
  for (; at < stretch.bytes.size(); ++at) {
    const Bytes rest = stretch.bytes.subspan(at);
    const size_t needed_bytes = kLongestHeadBytes + (is_searching_ ? kLookAheadBytes : 0);
    if (rest.size() <= needed_bytes && !stretch.is_end) break;
    if (is_searching_ && !StartsPackets(rest)) continue;
    is_searching_ = false;
    const std::optional<Frame> frame = ReadFrame(rest);
    if (!frame) return damaged("a packet has an impossible header");
    const size_t size_bytes = frame->head_bytes + frame->message_bytes;
    if (size_bytes > rest.size() && !stretch.is_end) break;
    if (size_bytes > rest.size()) return damaged("the last packet is cut short");
    const auto packet = ReadPacket(rest.subspan(frame->head_bytes, frame->message_bytes));
    if (packet && (packet->kind == kZlibPackets || packet->kind == kZstdPackets))
      return {at + size_bytes, nullptr, packet->contents, packet->kind};
    if (!packet || !AddPacket(*packet, {rest.first(size_bytes), stretch.fd, stretch.offset + at}))
      return damaged("a packet cannot be read");
    at += size_bytes - 1;
  }
  if (stretch.is_end) is_searching_ = false;
  return {at, nullptr, {}, 0};
}

bool Indexer::AddPacket(const Packet& packet, const Stretch& place) {
  if (packet.machine != machine_) {
    RequireRoom(found_.other_machines.size(), "machines");
    if (packet.kind == kFtraceBundle) found_.other_machines.insert(packet.machine);
    blocks_.Cover(place.fd, place.offset, place.bytes.size());
    return true;
  }
  RequireRoom(sequences_.size(), "sequences of packets");
  Sequence& sequence = sequences_[packet.sequence];
  const uint64_t position = blocks_.position();
  // A sequence's first packet has this mark too, and it has no CPUs by then.
  if (packet.follows_loss) {
    for (const uint16_t cpu : std::exchange(sequence.cpus, {})) blocks_.AddLoss(cpu, {}, 0);
  }
  if ((packet.follows_loss || packet.clears_state) && std::exchange(sequence.generation, 0) != 0)
    found_.generations.push_back({position, packet.sequence, 0});
  if (!AddSymbols(packet, sequence, position)) return false;
  if (packet.kind == kFtraceBundle) {
    if (!AddBundle(packet, place)) return false;
    sequence.cpus.insert(bundle_.cpu);
    return true;
  }
  if (packet.kind == kProcessTree) {
    if (!AddProcessTree(packet)) return false;
  } else if (packet.kind == kFtraceStatistics) {
    if (!AddStatistics(packet.contents)) return false;
  } else if (packet.kind == kSystemInfo) {
    const FieldsByNumber<4> uname(FieldsByNumber<1>(packet.contents)[1].bytes);
    for (size_t part = 0; part < found_.uname.size() && uname.Has(3); ++part)
      found_.uname[part] = AsText(uname[part + 1].bytes);
  } else if (packet.kind != 0) {
    ++found_.skipped_counts[std::min<uint32_t>(packet.kind, kMaxSkippedKinds)];
  }
  // A large packet of another kind is not worth reading again.
  if (place.bytes.size() < 4096) blocks_.Cover(place.fd, place.offset, place.bytes.size());
  return true;
}

bool Indexer::AddBundle(const Packet& packet, const Stretch& place) {
  TimeRange range;
  size_t event_count = 0;
  size_t longest_bytes = found_.longest_event_bytes;
  last_switch_ = {};
  last_switch_name_ = {};
  const bool is_sound = bundle_.Read(packet.contents, [&](Bytes message) {
    Event event;
    if (!ReadEvent(message, event)) return false;
    ++event_count;
    range.Include(static_cast<int64_t>(event.time));
    longest_bytes = std::max(longest_bytes, message.size());
    if (event.number >= is_known_.size() || !is_known_[event.number]) AddEvent(event);
    return true;
  });
  if (!is_sound) return false;
  for (const Bytes descriptor : bundle_.descriptors) {
    if (!kinds_.AddDescriptor(descriptor, blocks_.position())) return false;
  }
  found_.longest_event_bytes = longest_bytes;
  AddCompact(range);
  blocks_.Cover(place.fd, place.offset, place.bytes.size());
  if (bundle_.follows_loss) blocks_.AddLoss(bundle_.cpu, {}, 0);
  if (range.empty()) return true;
  const CompactSched& compact = bundle_.compact;
  blocks_.AddEvents(bundle_.cpu, range,
                    event_count + compact[CompactSched::kSwitchTimes].size() +
                        compact[CompactSched::kWakingTimes].size());
  constexpr uint32_t kUnknownClock = 1;
  constexpr uint32_t kLastClock = 4;
  found_.clocks.insert(bundle_.clock <= kLastClock ? bundle_.clock : kUnknownClock);
  if (last_switch_.time != kEarliestTime) KeepLastSwitch();
  return true;
}

void Indexer::AddEvent(const Event& event) {
  kinds_.AddEvent(event);
  if (event.number == kSchedSwitch || IsWake(event.number)) {
    AddSchedulerEvent(event);
  } else if (event.number == kTaskNewtask || event.number == kTaskRename) {
    AddTaskEvent(event);
  } else if (event.number < is_known_.size() && event.number != kGeneric) {
    is_known_[event.number] = true;
  }
}

void Indexer::KeepLastSwitch() {
  last_switch_.cpu = bundle_.cpu;
  last_switch_.name = tasks_.CodeOf(last_switch_name_);
  last_switch_.block_position = blocks_.block_position();
  std::vector<LastSwitch>& kept = found_.last_switches;
  size_t& number = last_switch_numbers_[bundle_.cpu];
  if (number == 0 || kept[number - 1].block_position != last_switch_.block_position) {
    RequireRoom(kept.size(), "bundles of switches");
    kept.push_back(last_switch_);
    number = kept.size();
  } else if (last_switch_.time >= kept[number - 1].time) {
    kept[number - 1] = last_switch_;
  }
}

// Each starts with a name and its PID.
void Indexer::AddSchedulerEvent(const Event& event) {
  std::array<Bytes, 2> names;
  std::array<uint64_t, kNextPrio + 1> numbers{};
  const bool is_whole = ForEachField(event.fields, [&](const WireField& field) {
    if (field.number < numbers.size()) numbers[field.number] = field.value;
    if (field.is_sized() && (field.number == kPrevComm || field.number == kNextComm))
      names[field.number == kPrevComm ? 0 : 1] = field.bytes;
  });
  if (!is_whole) return;
  const auto time = static_cast<int64_t>(event.time);
  const auto next_pid = static_cast<int32_t>(numbers[kNextPid]);
  found_.longest_comm_bytes =
      std::max({found_.longest_comm_bytes, names[0].size(), names[1].size()});
  if (!names[0].empty())
    tasks_.AddSeenName(static_cast<int32_t>(numbers[kPrevPid]), time, names[0]);
  if (event.number != kSchedSwitch) return;
  if (!names[1].empty()) tasks_.AddSeenName(next_pid, time, names[1]);
  AddSwitch(time, next_pid, numbers[kNextPrio], names[1]);
}

void Indexer::AddSwitch(int64_t time, int32_t pid, uint64_t prio, Bytes name) {
  if (time < last_switch_.time) return;
  last_switch_ = {time, 0, pid, static_cast<int32_t>(prio)};
  last_switch_name_ = name;
}

int32_t Indexer::CodeOf(Bytes comm) {
  found_.longest_comm_bytes = std::max(found_.longest_comm_bytes, comm.size());
  return tasks_.CodeOf(comm);
}

void Indexer::AddTaskEvent(const Event& event) {
  const FieldsByNumber<3> fields(event.fields);
  if (!fields.is_whole) return;
  const auto time = static_cast<int64_t>(event.time);
  const auto name_in = [&](size_t number) { return CodeOf(fields[number].bytes); };
  const auto own_pid = static_cast<int32_t>(event.pid);
  if (event.number == kTaskNewtask) {
    // The PID, the name, and the flags of `clone`.
    const int32_t pid = fields[1].int32();
    const bool is_thread = (fields[3].value & kCloneThread) != 0;
    tasks_.AddBirth(pid, time, own_pid, is_thread ? TaskEntry::kUnknown : pid);
    if (fields.Has(2)) tasks_.AddRename(pid, time, name_in(2));
  } else if (fields.Has(3)) {
    // The PID, which new kernels leave out, and the old and the new name.
    const int32_t pid = fields.Has(1) ? fields[1].int32() : own_pid;
    if (fields.Has(2)) tasks_.AddRename(pid, time - 1, name_in(2));
    tasks_.AddRename(pid, time, name_in(3));
  }
}

void Indexer::AddCompact(TimeRange& range) {
  using enum CompactSched::List;
  const CompactSched& compact = bundle_.compact;
  name_codes_.clear();
  for (const Bytes name : compact.names()) name_codes_.push_back(CodeOf(name));
  for (size_t at = 0; const uint64_t stored : compact[kSwitchTimes]) {
    const auto time = static_cast<int64_t>(stored);
    range.Include(time);
    const auto pid = static_cast<int32_t>(compact[kNextPids][at]);
    const uint64_t name = compact[kNextNames][at];
    tasks_.AddSeenName(pid, time, name_codes_[name]);
    AddSwitch(time, pid, compact[kNextPrios][at], compact.names()[name]);
    ++at;
  }
  for (size_t at = 0; const uint64_t stored : compact[kWakingTimes]) {
    const auto time = static_cast<int64_t>(stored);
    range.Include(time);
    tasks_.AddSeenName(static_cast<int32_t>(compact[kWokenPids][at]), time,
                       name_codes_[compact[kWokenNames][at]]);
    ++at;
  }
  for (const auto& [list, number] :
       {std::pair(kSwitchTimes, kSchedSwitch), std::pair(kWakingTimes, kSchedWaking)}) {
    if (compact[list].empty()) continue;
    has_compact_ = true;
    kinds_.AddEvent({0, kNoPid, {}, number, {}});
  }
}

// Each symbol has an ID and a name.
bool Indexer::AddSymbols(const Packet& packet, Sequence& sequence, uint64_t position) {
  return ForEachField(packet.interned_data, [&](const WireField& field) {
    if (field.number != kKernelSymbols) return;
    const FieldsByNumber<2> symbol(field.bytes);
    if (!symbol.is_whole) return;
    RequireRoom(found_.symbols.size(), "interned symbols");
    if (sequence.generation == 0) {
      sequence.generation = ++generation_count_;
      found_.generations.push_back({position, packet.sequence, sequence.generation});
    }
    found_.symbols.push_back(
        {position, symbol[1].value, sequence.generation, found_.symbol_names.Add(symbol[2].bytes)});
  });
}

// A process (1) has a PID (1) and the words of its command line (3). A thread (2) has a TID, a name
// and its process.
bool Indexer::AddProcessTree(const Packet& packet) {
  const auto time = static_cast<int64_t>(packet.time.value_or(0));
  return ForEachField(packet.contents, [&](const WireField& entry) {
    const FieldsByNumber<3> fields(entry.bytes);
    const int32_t tid = fields[1].int32();
    if (entry.number == 2 && fields.is_whole) {
      tasks_.AddMember(tid, time, fields[3].int32());
      if (!fields[2].bytes.empty()) tasks_.AddSeenName(tid, time, tasks_.CodeOf(fields[2].bytes));
    } else if (entry.number == 1 && fields.is_whole) {
      tasks_.AddMember(tid, time, tid);
      std::string_view program;
      ForEachField(entry.bytes, [&](const WireField& word) {
        if (word.number == 3 && program.empty()) program = AsText(word.bytes);
      });
      // A kernel thread's name may have a slash of its own.
      if (program.starts_with('/')) program.remove_prefix(program.rfind('/') + 1);
      if (!program.empty()) tasks_.AddLastResortName(tid, tasks_.CodeOf(AsBytes(program)));
    }
  });
}

// It has a phase (1), and for each CPU (2) its number (1) and its overrun (3).
bool Indexer::AddStatistics(Bytes statistics) {
  const bool is_start = FieldsByNumber<1>(statistics)[1].value == kStartPhase;
  return ForEachField(statistics, [&](const WireField& entry) {
    const FieldsByNumber<3> fields(entry.bytes);
    if (entry.number != 2 || !fields.is_whole || fields[1].value >= kMaxCpuCount) return;
    const auto cpu = static_cast<uint32_t>(fields[1].value);
    const uint64_t count = fields[3].value;
    if (is_start) first_overrun_counts_[cpu] = count;
    const auto first = first_overrun_counts_.find(cpu);
    if (is_start || first == first_overrun_counts_.end() || count <= first->second) return;
    found_.overrun_counts[cpu] += count - std::exchange(first->second, count);
  });
}

Findings Indexer::Finish() {
  std::tie(found_.kinds, found_.routes) = kinds_.Finish();
  std::ranges::stable_sort(found_.symbols, {}, [](const InternedSymbol& symbol) {
    return std::pair(symbol.generation, symbol.id);
  });
  std::ranges::stable_sort(found_.generations, {}, &SymbolGeneration::sequence);
  if (!has_compact_) found_.last_switches.clear();
  return std::move(found_);
}

}  // namespace ringmill::perfetto
