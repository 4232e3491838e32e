#include "perfetto/decoder.h"

namespace ringmill::perfetto {
namespace {

// What every record starts with, as src/input/perfetto/formats.ts has it.
constexpr size_t kFlagsOffset = 2;
constexpr size_t kPidOffset = 4;
constexpr size_t kHasPidOffset = 8;
constexpr size_t kHasFlagsOffset = 9;
// Set in a record that `Complete` has to fill in.
constexpr size_t kIsCompactOffset = 11;
constexpr size_t kCommonBytes = 12;

constexpr size_t kMaxLocatedBytes = 0xffff;
// It points beyond any record, which makes the field null and has it counted.
constexpr uint32_t kNowhere = ~uint32_t{0};

bool HasRightSize(const FieldPlan& field) {
  if (field.storage == Storage::kComm) return field.size_bytes > 0;
  const bool is_located = field.storage >= Storage::kText && field.storage <= Storage::kList;
  return field.size_bytes == (is_located ? 4 : 8);
}

bool IsRunnable(const FieldPlan& field, size_t fixed_bytes) {
  const bool is_function = field.storage == Storage::kFunction;
  return HasRightSize(field) && field.storage <= Storage::kFunction &&
         std::min(field.offset, field.presence_offset) >= kCommonBytes &&
         size_t{field.offset} + field.size_bytes + (is_function ? 4 : 0) <= fixed_bytes &&
         size_t{field.presence_offset} + (is_function ? 2 : 1) <= fixed_bytes;
}

// False if it is too long.
bool PutComm(uint8_t* record, const FieldPlan& field, Bytes name) {
  if (name.size() >= field.size_bytes) return false;
  record[field.presence_offset] = 1;
  CopyBytes(name, record + field.offset);
  return true;
}

void PutInteger(uint8_t* record, const FieldPlan& field, uint64_t value) {
  record[field.presence_offset] = 1;
  Store(record + field.offset, value);
}

WireField Number(uint64_t value) { return {0, Wire::kVarint, value, {}}; }
WireField Text(Bytes text) { return {0, Wire::kSized, text.size(), text}; }

}  // namespace

const FieldPlan* Decoder::Plan::Find(uint32_t field_number) const {
  if (field_number < by_number.size()) [[likely]]
    return by_number[field_number];
  const auto found = std::ranges::find(fields, field_number, &FieldPlan::number);
  return found == fields.end() ? nullptr : &*found;
}

Decoder::Decoder(DecoderSpec spec)
    : spec_(std::move(spec)), running_(spec_.last_switches, std::move(spec_.gaps)) {
  for (EventPlan& plan : spec_.plans) plans_.push_back({std::move(plan)});
  for (Plan& plan : plans_) {
    Require(plan.fixed_bytes >= kCommonBytes && plan.fixed_bytes <= kMaxLocatedBytes / 2 &&
                plan.fields.size() <= kMaxFieldCount,
            "records of a usable size");
    for (const FieldPlan& field : plan.fields) {
      Require(IsRunnable(field, plan.fixed_bytes), "fields inside their record");
      if (field.number < plan.by_number.size()) plan.by_number[field.number] = &field;
    }
    if (plan.number == kGeneric) {
      generic_names_.Add(AsBytes(plan.name));
      generic_plans_.push_back(&plan);
    } else if (plan.number < built_in_.size() && plan.name.empty()) {
      built_in_[plan.number] = &plan;
    }
  }
  if (spec_.last_switches.empty()) return;
  const Plan* plan = built_in_[kSchedSwitch];
  for (uint32_t number = kPrevComm; number <= kNextPrio; ++number) {
    const FieldPlan* field = plan == nullptr ? nullptr : plan->Find(number);
    Require(field != nullptr && field->size_bytes >= 8, "the fields of a switch");
  }
  for (int32_t code = 0; code < spec_.tasks->name_count(); ++code) {
    task_names_.Add(spec_.tasks->NameOf(code));
  }
}

void Decoder::Begin(const Slice& slice) { running_.Begin(slice.range.first); }

void Decoder::Decode(const Block& block, Bytes bytes, DecodedBlock& out) {
  block_ = &block;
  const uint8_t* start = bytes.data();
  RequireUnchanged(ForEachField(bytes, [&](const WireField& field) {
    const std::optional<Packet> packet = ReadPacket(field.bytes);
    RequireUnchanged(packet && field.is_sized());
    packet_offset_ = std::exchange(start, field.bytes.data() + field.bytes.size()) - bytes.data();
    if (!packet || packet->kind != kFtraceBundle || packet->machine != spec_.machine) return;
    events_.Clear();
    RequireUnchanged(bundle_.Read(packet->contents, [&](Bytes event) {
      events_.Push(event);
      return true;
    }));
    if (!out.Wants(bundle_.cpu)) return;
    const auto next = std::ranges::upper_bound(
        spec_.generations, std::pair(packet->sequence, position()), {},
        [](const SymbolGeneration& one) { return std::pair(one.sequence, one.position); });
    const bool has_symbols =
        next != spec_.generations.begin() && std::prev(next)->sequence == packet->sequence;
    generation_ = has_symbols ? std::prev(next)->generation : 0;
    DecodeBundle(out);
    DecodeCompact(out);
  }));
}

void Decoder::DecodeBundle(DecodedBlock& out) {
  Event event;
  for (const Bytes message : events_.span()) {
    RequireUnchanged(ReadEvent(message, event));
    const auto time = static_cast<int64_t>(event.time);
    if (!out.range.Contains(time)) [[unlikely]] {
      if (time > out.range.last || event.number != kSchedSwitch) continue;
      const FieldsByNumber<kNextPrio> fields(event.fields);
      if (!fields.is_whole) continue;
      AddEarlierSwitch(time, fields[kNextPid].int32(), fields[kNextPrio].int32(),
                       fields[kNextComm].bytes);
    } else if (DecodeEvent(event, out)) [[likely]] {
      out.EndRecord(record_start_, {time, bundle_.cpu});
    } else {
      out.facts.AddDamage({bundle_.cpu, block_->offset + packet_offset_, Damage::kEventFields});
    }
  }
}

// For an event that is not built in.
const Decoder::Plan* Decoder::FindPlan(const Event& event) {
  if (event.number == kGeneric) {
    const FieldsByNumber<kName> head(event.fields);
    if (!head.is_whole) return nullptr;
    const uint32_t code = generic_names_.Add(head[kName].bytes);
    RequireUnchanged(code < generic_plans_.size());
    return generic_plans_[code];
  }
  const auto next = std::ranges::upper_bound(
      spec_.routes, std::pair(event.number, position()), {},
      [](const Route& one) { return std::pair(one.number, one.position); });
  RequireUnchanged(next != spec_.routes.begin() && std::prev(next)->number == event.number);
  return &plans_.at(std::prev(next)->kind);
}

inline void Decoder::BeginRecord(const Plan& plan, const Event& event, ByteBuffer& payloads) {
  record_start_ = payloads.size();
  uint8_t* record = payloads.Extend(plan.fixed_bytes);
  // A Buffer has room past its end.
  for (size_t at = 0; at < plan.fixed_bytes; at += kBufferSlackBytes)
    std::memset(record + at, 0, kBufferSlackBytes);
  Store(record, plan.event_id);
  record[kFlagsOffset] = event.flags.value_or(0);
  record[kHasFlagsOffset] = event.flags ? 1 : 0;
  Store(record + kPidOffset, event.pid);
  record[kHasPidOffset] = event.pid == kNoPid ? 0 : 1;
}

bool Decoder::DecodeEvent(const Event& event, DecodedBlock& out) {
  const Plan* plan = event.number < built_in_.size() ? built_in_[event.number] : nullptr;
  if (plan == nullptr) [[unlikely]]
    plan = FindPlan(event);
  if (plan == nullptr) return false;
  ByteBuffer& payloads = out.payloads;
  BeginRecord(*plan, event, payloads);
  bool is_all_read = true;
  bool is_whole = true;
  if (event.number == kGeneric) {
    FieldMatcher matcher;
    is_whole = ForEachGenericField(event.fields, [&](Bytes name, const WireField& value) {
      const size_t index = matcher.Find(plan->fields, name, value.number);
      is_all_read &= index < plan->fields.size() && Put(plan->fields[index], value, payloads);
    });
  } else if (plan->by_number[0] != nullptr) [[unlikely]] {
    Put(*plan->by_number[0], Text(event.fields), payloads);
  } else {
    is_whole = ForEachField(event.fields, [&](const WireField& value) {
      const FieldPlan* field = plan->Find(value.number);
      if (field != nullptr && field->storage == Storage::kInteger && !value.is_sized()) [[likely]] {
        PutInteger(&payloads[record_start_], *field, value.value);
      } else {
        is_all_read &= field != nullptr && Put(*field, value, payloads);
      }
    });
  }
  std::vector<uint16_t>& partly_read = out.facts.partly_read_ids;
  if (!is_all_read && is_whole && std::ranges::count(partly_read, plan->event_id) == 0) [[unlikely]]
    partly_read.push_back(plan->event_id);
  return is_whole;
}

void Decoder::Locate(size_t offset, Bytes bytes, bool is_text, ByteBuffer& payloads) const {
  const size_t start = payloads.size() - record_start_;
  const size_t size_bytes = bytes.size() + (is_text ? 1 : 0);
  const bool fits = start + size_bytes <= kMaxLocatedBytes;
  if (fits) payloads.Append(bytes);
  if (fits && is_text) payloads.Push(0);
  Store(&payloads[record_start_ + offset],
        fits ? static_cast<uint32_t>(size_bytes << 16 | start) : kNowhere);
}

// False if the value is not of the field's type.
bool Decoder::Put(const FieldPlan& field, const WireField& value, ByteBuffer& payloads) {
  const bool takes_bytes = field.storage >= Storage::kComm && field.storage <= Storage::kBytes;
  if (takes_bytes ? value.wire == Wire::kVarint
                  : value.is_sized() && field.storage != Storage::kList)
    return false;
  uint8_t* record = &payloads[record_start_];
  switch (field.storage) {
    case Storage::kInteger:
      PutInteger(record, field, value.value);
      break;
    case Storage::kZigzag:
      PutInteger(record, field, value.value >> 1 ^ (0 - (value.value & 1)));
      break;
    case Storage::kBool:
      PutInteger(record, field, value.value == 0 ? 0 : 1);
      break;
    case Storage::kComm:
      return PutComm(record, field, value.bytes);
    case Storage::kText:
    case Storage::kBytes:
      record[field.presence_offset] = 1;
      Locate(field.offset, value.bytes, field.storage == Storage::kText, payloads);
      break;
    case Storage::kList:
      return PutItems(field, value, payloads);
    default:
      PutPointer(field, value.value, payloads);
  }
  return true;
}

// Items that are not packed come one by one. The list so far then moves to the record's end, unless
// it is there already.
bool Decoder::PutItems(const FieldPlan& field, const WireField& value, ByteBuffer& payloads) {
  const auto word = Load<uint32_t>(&payloads[record_start_ + field.offset]);
  if (word == kNowhere) return true;
  const size_t start = record_start_ + (word & 0xffff);
  const bool is_at_end = word != 0 && start + (word >> 16) == payloads.size();
  if (is_at_end && !value.is_sized() && payloads.size() + 8 - record_start_ <= kMaxLocatedBytes) {
    Store(payloads.Extend(8), value.value);
    Store(&payloads[record_start_ + field.offset], word + (8 << 16));
    return true;
  }
  const Bytes earlier = payloads.span().subspan(start, word >> 16);
  CopyBytes(earlier, reinterpret_cast<uint8_t*>(list_.Reset(earlier.size() / 8).data()));
  if (!AppendNumbers(value, list_)) return false;
  if (is_at_end) payloads.Truncate(start);
  payloads[record_start_ + field.presence_offset] = 1;
  Locate(field.offset, list_.bytes(), false, payloads);
  return true;
}

void Decoder::PutPointer(const FieldPlan& field, uint64_t value, ByteBuffer& payloads) {
  if (field.storage == Storage::kFunction || value >= kLowestAddress)
    PutInteger(&payloads[record_start_], field, value);
  if (field.storage != Storage::kFunction || generation_ == 0) return;
  const auto key_of = [](const InternedSymbol& one) { return std::pair(one.generation, one.id); };
  const std::pair key(generation_, value);
  const std::span symbols(std::ranges::lower_bound(spec_.symbols, key, {}, key_of),
                          std::ranges::upper_bound(spec_.symbols, key, {}, key_of));
  if (symbols.empty()) return;
  // A number that is given anew means its new symbol from there on.
  auto symbol = std::ranges::upper_bound(symbols, position(), {}, &InternedSymbol::position);
  if (symbol != symbols.begin()) --symbol;
  payloads[record_start_ + field.presence_offset + 1] = 1;
  Locate(field.offset + 8, spec_.symbol_names[symbol->name], true, payloads);
}

// At one time, a waking is taken to come before the switch that it may have caused.
void Decoder::DecodeCompact(DecodedBlock& out) {
  using enum CompactSched::List;
  const CompactSched& compact = bundle_.compact;
  ByteBuffer& payloads = out.payloads;
  const auto add = [&](const Event& event,
                       std::initializer_list<std::pair<uint32_t, WireField>> values) {
    const Plan* plan = built_in_[event.number];
    RequireUnchanged(plan != nullptr);
    BeginRecord(*plan, event, payloads);
    payloads[record_start_ + kIsCompactOffset] = 1;
    for (const auto& [number, value] : values) {
      if (const FieldPlan* field = plan->Find(number)) Put(*field, value, payloads);
    }
    out.EndRecord(record_start_, {static_cast<int64_t>(event.time), bundle_.cpu});
  };
  for (size_t at = 0; at < compact[kWakingTimes].size(); ++at) {
    Event event{compact[kWakingTimes][at], kNoPid, {}, kSchedWaking, {}};
    if (!out.range.Contains(static_cast<int64_t>(event.time))) continue;
    if (!compact[kWakingFlags].empty())
      event.flags = static_cast<uint8_t>(compact[kWakingFlags][at]);
    add(event, {{kWokenComm, Text(compact.names()[compact[kWokenNames][at]])},
                {kWokenPid, Number(compact[kWokenPids][at])},
                {kWokenPrio, Number(compact[kWokenPrios][at])},
                {kTargetCpu, Number(compact[kTargetCpus][at])}});
  }
  for (size_t at = 0; at < compact[kSwitchTimes].size(); ++at) {
    const Event event{compact[kSwitchTimes][at], kNoPid, {}, kSchedSwitch, {}};
    const auto time = static_cast<int64_t>(event.time);
    const Bytes name = compact.names()[compact[kNextNames][at]];
    const uint64_t pid = compact[kNextPids][at];
    const uint64_t prio = compact[kNextPrios][at];
    if (time < out.range.first)
      AddEarlierSwitch(time, static_cast<int32_t>(pid), static_cast<int32_t>(prio), name);
    if (!out.range.Contains(time)) continue;
    add(event, {{kPrevState, Number(compact[kPrevStates][at])},
                {kNextComm, Text(name)},
                {kNextPid, Number(pid)},
                {kNextPrio, Number(prio)}});
  }
}

int32_t Decoder::CodeOf(Bytes name) {
  return static_cast<int32_t>(task_names_.Add(TaskLog::NameIn(name)));
}

void Decoder::AddEarlierSwitch(int64_t time, int32_t pid, int32_t prio, Bytes name) {
  if (spec_.last_switches.empty()) return;
  running_.AddEarlier({time, block_->position, pid, prio, CodeOf(name), bundle_.cpu});
}

void Decoder::Complete(std::span<const Record> records) {
  if (spec_.last_switches.empty()) return;
  const Plan& plan = *built_in_[kSchedSwitch];
  for (const Record& record : records) {
    // The payloads are this decoder's own.
    const MutableBytes fields(const_cast<uint8_t*>(record.payload), record.payload_bytes);
    const bool is_switch = Load<uint16_t>(fields.data()) == plan.event_id;
    const bool is_compact = fields[kIsCompactOffset] != 0;
    if (const LastSwitch* last = is_compact ? running_.At(record.cpu, record.time) : nullptr) {
      Store(&fields[kPidOffset], last->pid);
      fields[kHasPidOffset] = 1;
      if (is_switch) RestorePrevious(fields, *last, record.time);
    }
    if (!is_switch || fields.size() < plan.fixed_bytes) continue;
    const auto word_in = [&](uint32_t number) {
      return Load<int32_t>(&fields[plan.Find(number)->offset]);
    };
    const FieldPlan& comm = *plan.Find(kNextComm);
    const Bytes name = fields.subspan(comm.offset, comm.size_bytes);
    running_.Add({record.time, 0, word_in(kNextPid), word_in(kNextPrio), CodeOf(name), record.cpu});
  }
}

void Decoder::RestorePrevious(MutableBytes record, const LastSwitch& last, int64_t time) {
  const Plan& plan = *built_in_[kSchedSwitch];
  PutInteger(record.data(), *plan.Find(kPrevPid), last.pid);
  PutInteger(record.data(), *plan.Find(kPrevPrio), last.prio);
  // It may have been renamed while it ran.
  const TaskEntry& task = spec_.tasks->At(last.pid, time);
  const bool is_renamed = task.since > last.time && task.name != TaskEntry::kUnknown;
  PutComm(record.data(), *plan.Find(kPrevComm),
          spec_.tasks->NameOf(is_renamed ? task.name : last.name));
}

}  // namespace ringmill::perfetto
