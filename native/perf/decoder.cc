#include "perf/decoder.h"

namespace ringmill::perf {
namespace {

constexpr size_t kCommonBytes = 8;
// The record of a sample that is no tracepoint's.
constexpr size_t kPidOffset = 4;
constexpr size_t kIpOffset = 8;
constexpr size_t kPeriodOffset = 16;
constexpr size_t kAddressOffset = 24;
constexpr size_t kIsUserOffset = 32;
constexpr size_t kSampleBytes = 36;

// The low bits of `misc` say what was running.
constexpr uint16_t kModeMask = 7;
constexpr uint16_t kUserMode = 2;
// In a chain, the highest numbers say whose frames follow.
constexpr uint64_t kFirstContext = ~uint64_t{0} - 4094;
constexpr uint64_t kKernelContext = ~uint64_t{0} - 127;
constexpr uint64_t kUserContext = ~uint64_t{0} - 511;

uint8_t* ExtendWithZeros(ByteBuffer& buffer, size_t size_bytes) {
  return static_cast<uint8_t*>(std::memset(buffer.Extend(size_bytes), 0, size_bytes));
}

}  // namespace

Decoder::Decoder(std::unique_ptr<Layout> layout, DecoderSpec spec)
    : layout_(std::move(layout)), spec_(std::move(spec)), mappings_(spec_.mappings, spec_.paths) {
  Require(spec_.sample_ids.size() == layout_->attributes().size(), "an ID for each attribute");
  Require(spec_.long_bytes == 4 || spec_.long_bytes == 8, "a long of 4 or 8 bytes");
}

void Decoder::Decode(const Block& block, Bytes bytes, DecodedBlock& out) {
  const std::span<const CounterStart> starts = spec_.counter_starts;
  for (auto start =
           std::ranges::lower_bound(starts, block.position, {}, &CounterStart::block_position);
       start != starts.end() && start->block_position == block.position; ++start) {
    counter_values_.FindOrAdd(start->id) = start->value;
  }
  const bool has_backward = std::ranges::any_of(layout_->attributes(), &Attribute::is_backward);
  backward_.clear();
  while (!bytes.empty()) {
    const Header header = layout_->ReadHeader(bytes);
    RequireUnchanged(header.size_bytes >= kHeaderBytes && header.size_bytes <= bytes.size());
    const Bytes record = bytes.first(header.size_bytes);
    const uint64_t position = block.position + block.size_bytes - bytes.size();
    bytes = bytes.subspan(header.size_bytes);
    if (header.type != kSample) continue;
    Sample sample;
    if (has_backward && layout_->ReadSample(record.subspan(kHeaderBytes), sample) == nullptr &&
        layout_->attributes()[sample.attribute].is_backward) {
      backward_.push_back(record);
    } else {
      DecodeSample(record, position, out);
    }
  }
  for (size_t left = backward_.size(); left > 0; --left) DecodeSample(backward_[left - 1], 0, out);
}

void Decoder::DecodeSample(Bytes record, uint64_t position, DecodedBlock& out) {
  Sample sample;
  RequireUnchanged(layout_->ReadSample(record.subspan(kHeaderBytes), sample) == nullptr);
  if (!sample.time) return;
  const Attribute& attribute = layout_->attributes()[sample.attribute];
  const auto time = static_cast<int64_t>(*sample.time);
  const auto tie = std::ranges::lower_bound(spec_.ties, std::pair(time, sample.tid), {}, &Tie::key);
  const bool follows_tie = tie != spec_.ties.end() && tie->key() == std::pair(time, sample.tid) &&
                           tie->position <= position;
  const Event event{sample,
                    {time, static_cast<uint16_t>(sample.cpu.value_or(kUnknownCpu)),
                     attribute.is_backward, static_cast<uint8_t>(follows_tie)},
                    (layout_->ReadHeader(record).misc & kModeMask) == kUserMode};
  const bool is_wanted = out.Wants(event.place.cpu, event.place.time);
  // Counters that were read newest first cannot be told apart from ones that wrapped.
  const Bytes counters = attribute.is_backward ? Bytes() : sample.counters;
  const auto take_period = [&](size_t at) {
    const auto value = layout_->Read<uint64_t>(counters, at);
    uint64_t& last = counter_values_.FindOrAdd(layout_->Read<uint64_t>(counters, at + 8));
    return value - std::exchange(last, value);
  };
  // The first counter is the sample's own.
  const uint64_t period = counters.empty() ? sample.period : take_period(0);
  if (is_wanted && attribute.tracepoint_id) {
    const size_t start = out.payloads.size();
    out.payloads.Append(sample.raw);
    out.EndRecord(start, event.place);
    if (sample.chain) AddStacks(event, start, out);
  } else if (is_wanted) {
    AddFields(event, sample.attribute, period, out);
  }
  for (size_t at = sample.counter_bytes; at < counters.size(); at += sample.counter_bytes) {
    const uint64_t moved = take_period(at);
    const auto member = layout_->AttributeOf(layout_->Read<uint64_t>(counters, at + 8));
    if (is_wanted && moved != 0 && member && !layout_->attributes()[*member].is_only_counted)
      AddFields(event, *member, moved, out);
  }
}

void Decoder::AddFields(const Event& event, uint32_t attribute, uint64_t period,
                        DecodedBlock& out) {
  const bool big_endian = layout_->big_endian();
  const size_t start = out.payloads.size();
  uint8_t* fields = ExtendWithZeros(out.payloads, kSampleBytes);
  StoreInOrder(fields, spec_.sample_ids[attribute], big_endian);
  StoreInOrder(fields + kPidOffset, event.sample.tid, big_endian);
  StoreInOrder(fields + kIpOffset, event.sample.ip, big_endian);
  StoreInOrder(fields + kPeriodOffset, period, big_endian);
  StoreInOrder(fields + kAddressOffset, event.sample.address, big_endian);
  fields[kIsUserOffset] = event.is_user ? 1 : 0;
  out.EndRecord(start, event.place);
  AddStacks(event, start, out);
}

// A stack has its event's flags and PID, which is how it is linked to it.
size_t Decoder::BeginStack(uint16_t id, size_t owner_start, ByteBuffer& payloads) const {
  const size_t start = payloads.size();
  uint8_t* common = payloads.Extend(kCommonBytes);
  std::memcpy(common, &payloads[owner_start], kCommonBytes);
  StoreInOrder(common, id, layout_->big_endian());
  return start;
}

// A sample with no chain has its own address as its one frame.
void Decoder::AddStacks(const Event& event, size_t owner_start, DecodedBlock& out) {
  const Sample& sample = event.sample;
  kernel_frames_.clear();
  user_frames_.clear();
  std::vector<uint64_t>* frames = event.is_user ? &user_frames_ : &kernel_frames_;
  const Bytes chain = sample.chain.value_or(Bytes());
  if (chain.empty() && sample.ip != 0) frames->push_back(sample.ip);
  for (size_t at = 0; at < chain.size(); at += 8) {
    const auto word = layout_->Read<uint64_t>(chain, at);
    if (word >= kFirstContext) {
      // The frames of a guest are neither the kernel's nor the process's.
      frames = word == kUserContext ? &user_frames_ : nullptr;
      if (word == kKernelContext) frames = &kernel_frames_;
    } else if (frames != nullptr && word != 0) {
      frames->push_back(word);
    }
  }
  const bool big_endian = layout_->big_endian();
  if (!kernel_frames_.empty()) {
    const size_t start = BeginStack(spec_.kernel_stack_id, owner_start, out.payloads);
    uint8_t* at = ExtendWithZeros(out.payloads, (1 + kernel_frames_.size()) * spec_.long_bytes);
    StoreInOrder(at, static_cast<uint32_t>(kernel_frames_.size()), big_endian);
    for (const uint64_t frame : kernel_frames_) {
      at += spec_.long_bytes;
      spec_.long_bytes == 8 ? StoreInOrder(at, frame, big_endian)
                            : StoreInOrder(at, static_cast<uint32_t>(frame), big_endian);
    }
    out.EndRecord(start, event.place);
  }
  if (user_frames_.empty()) return;
  const size_t start = BeginStack(spec_.user_stack_id, owner_start, out.payloads);
  const size_t state = mappings_.StateAt(sample.tgid, event.place.time);
  for (const uint64_t frame : user_frames_) {
    mappings_.AppendFrame(state, frame, out.payloads);
    out.payloads.Push('\n');
  }
  out.payloads[out.payloads.size() - 1] = 0;
  out.EndRecord(start, event.place);
}

}  // namespace ringmill::perf
