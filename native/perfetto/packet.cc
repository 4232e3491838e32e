#include "perfetto/packet.h"

namespace ringmill::perfetto {
namespace {

// Of the sized fields, these alone come beside a packet's contents.
constexpr uint32_t kPacketDefaults = 59;

bool AddUpTimes(std::span<uint64_t> times) {
  uint64_t time = 0;
  // A step back wraps around.
  return std::ranges::all_of(
      times, [&](uint64_t& step) { return (step = time += step) < uint64_t{kLatestTime}; });
}

}  // namespace

std::optional<Packet> ReadPacket(Bytes message, size_t most_fields) {
  Packet packet;
  bool has_right_types = true;
  const auto read = [&](const WireField& field) {
    const auto small = static_cast<uint32_t>(field.value);
    switch (field.number) {
      case kPacketTime:
        if (field.value < uint64_t{kLatestTime}) packet.time = field.value;
        break;
      case kSequence:
        packet.sequence = small;
        break;
      case kMachine:
        packet.machine = small;
        break;
      case kSequenceFlags:
      case kStateCleared:
        packet.clears_state |= (small & 1) != 0;
        break;
      case kFollowsLoss:
        packet.follows_loss = small != 0;
        break;
      case kInternedData:
        packet.interned_data = field.bytes;
        break;
      case kPacketDefaults:
        break;
      default:
        has_right_types &= field.is_sized() || field.number > kProcessTree;
        if (!field.is_sized() || packet.kind == kFtraceBundle) break;
        packet.kind = field.number;
        packet.contents = field.bytes;
    }
  };
  return ForEachField(message, read, most_fields) && has_right_types ? std::optional(packet)
                                                                     : std::nullopt;
}

bool ReadAnyEvent(Bytes message, Event& event) {
  event = {};
  return ForEachField(message, [&](const WireField& field) {
    if (field.is_sized()) {
      event.number = field.number;
      event.fields = field.bytes;
    } else if (field.number == kEventTime) {
      event.time = field.value;
    } else if (field.number == kEventPid) {
      event.pid = static_cast<uint32_t>(field.value);
    } else if (field.number == kEventFlags) {
      event.flags = static_cast<uint8_t>(field.value);
    }
  });
}

bool CompactSched::Read(Bytes message) {
  for (Buffer<uint64_t>& list : lists_) list.Clear();
  names_.clear();
  bool is_sound = true;
  const bool is_whole = ForEachField(message, [&](const WireField& field) {
    if (field.number == kNames) {
      names_.push_back(field.bytes);
    } else if (field.number < lists_.size()) {
      is_sound &= AppendNumbers(field, lists_[field.number]);
    }
  });
  for (size_t list = kPrevStates; list <= kWakingFlags; ++list) {
    const size_t count = lists_[list < kWakingTimes ? kSwitchTimes : kWakingTimes].size();
    const bool may_be_empty = list == kNames || list == kWakingFlags;
    is_sound &= lists_[list].size() == count || (may_be_empty && lists_[list].empty());
  }
  for (const List list : {kNextNames, kWokenNames}) {
    is_sound &= std::ranges::all_of((*this)[list], [&](uint64_t at) { return at < names_.size(); });
  }
  return is_whole && is_sound && AddUpTimes(lists_[kSwitchTimes].span()) &&
         AddUpTimes(lists_[kWakingTimes].span());
}

void Bundle::Clear() {
  cpu = 0;
  clock = 0;
  follows_loss = false;
  descriptors.clear();
  compact.Read({});
}

bool Bundle::AddField(const WireField& field) {
  switch (field.number) {
    case kBundleEvent:
      return false;
    case kBundleCpu:
      cpu = static_cast<uint16_t>(field.value);
      return !field.is_sized() && field.value < kMaxCpuCount;
    case kCompactSched:
      return compact.Read(field.bytes);
    case kLostEvents:
      follows_loss = field.value != 0;
      break;
    case kBundleClock:
      clock = static_cast<uint32_t>(field.value);
      break;
    case kDescriptor:
      descriptors.push_back(field.bytes);
      break;
    default:
      break;
  }
  return true;
}

}  // namespace ringmill::perfetto
