// The messages of a Perfetto trace that hold ftrace events, and the numbers of their fields.
#pragma once

#include <optional>
#include <vector>

#include "indexed/block_index.h"
#include "perfetto/wire.h"

namespace ringmill::perfetto {

// A trace is nothing but packets, each in a field with this number.
constexpr uint32_t kTracePacket = 1;

enum PacketField : uint8_t {
  kFtraceBundle = 1,
  kProcessTree = 2,
  kPacketTime = 8,
  kSequence = 10,
  kInternedData = 12,
  kSequenceFlags = 13,
  kFtraceStatistics = 34,
  kStateCleared = 41,
  kFollowsLoss = 42,
  kSystemInfo = 45,
  kZlibPackets = 50,
  kMachine = 98,
  kZstdPackets = 133,
};

enum BundleField : uint8_t {
  kBundleCpu = 1,
  kBundleEvent = 2,
  kLostEvents = 3,
  kCompactSched = 4,
  kBundleClock = 5,
  kDescriptor = 11,
};

enum EventField : uint16_t {
  kEventTime = 1,
  kEventPid = 2,
  kSchedSwitch = 4,
  kEventFlags = 5,
  kSchedWakeup = 17,
  kSchedWaking = 20,
  kSchedWakeupNew = 114,
  kTaskNewtask = 235,
  kTaskRename = 236,
  kGeneric = 327,
};

enum SwitchField : uint8_t {
  kPrevComm = 1,
  kPrevPid,
  kPrevPrio,
  kPrevState,
  kNextComm,
  kNextPid,
  kNextPrio
};
enum WakingField : uint8_t { kWokenComm = 1, kWokenPid, kWokenPrio, kSuccess, kTargetCpu };
// A generic event has a name and fields, and each of those a name and one value.
enum GenericField : uint8_t { kName = 1, kNamedField, kText, kSigned, kUnsigned };

constexpr uint32_t kKernelSymbols = 26;
// No kernel has code or data below this. Smaller numbers stand in for addresses.
constexpr uint64_t kLowestAddress = uint64_t{1} << 24;
// In an event that the writer knows no thread of.
constexpr uint32_t kNoPid = ~uint32_t{0};

struct Packet {
  // What the packet is: the number of the field that holds its contents, or 0.
  uint32_t kind = 0;
  Bytes contents;
  Bytes interned_data;
  std::optional<uint64_t> time;
  uint32_t sequence = 0;
  uint32_t machine = 0;
  bool clears_state = false;
  bool follows_loss = false;
};

std::optional<Packet> ReadPacket(Bytes message, size_t most_fields = ~size_t{0});

struct Event {
  uint64_t time = 0;
  uint32_t pid = kNoPid;
  std::optional<uint8_t> flags;
  // Of the field that names the event, and holds its own fields; 0 if it has none.
  uint32_t number = 0;
  Bytes fields;
};

// For the time, the thread and one message, in this order, as nearly every writer has them.
[[gnu::always_inline]] inline bool ReadUsualEvent(Bytes message, Event& event) {
  const uint8_t* const end = message.data() + message.size();
  if (message.empty() || message[0] != kEventTime << 3) return false;
  const uint8_t* at = ReadVarint(message.data() + 1, end, event.time);
  if (at == nullptr || at == end || *at != kEventPid << 3) return false;
  uint64_t pid = 0;
  uint64_t tag = 0;
  uint64_t size_bytes = 0;
  at = ReadVarint(at + 1, end, pid);
  if (at != nullptr) at = ReadVarint(at, end, tag);
  if (at != nullptr) at = ReadVarint(at, end, size_bytes);
  if (at == nullptr || static_cast<Wire>(tag & 7) != Wire::kSized || tag < 8 ||
      tag > ~uint32_t{0} || size_bytes != static_cast<size_t>(end - at)) {
    return false;
  }
  event.pid = static_cast<uint32_t>(pid);
  event.flags.reset();
  event.number = static_cast<uint32_t>(tag >> 3);
  event.fields = {at, end};
  return true;
}

bool ReadAnyEvent(Bytes message, Event& event);

[[gnu::always_inline]] inline bool ReadEvent(Bytes message, Event& event) {
  return (ReadUsualEvent(message, event) || ReadAnyEvent(message, event)) &&
         event.time < uint64_t{kLatestTime};
}

// Switches and wakings, as a list for each field. The times are absolute once they are read.
class CompactSched {
 public:
  enum List : uint8_t {
    kSwitchTimes = 1,
    kPrevStates,
    kNextPids,
    kNextPrios,
    kNames,
    kNextNames,
    kWakingTimes,
    kWokenPids,
    kTargetCpus,
    kWokenPrios,
    kWokenNames,
    // The only one that may be absent.
    kWakingFlags,
  };

  // False unless the lists fit each other, so that they can be indexed freely.
  bool Read(Bytes message);

  std::span<const uint64_t> operator[](List list) const { return lists_[list].span(); }
  std::span<const Bytes> names() const { return names_; }

 private:
  std::array<Buffer<uint64_t>, kWakingFlags + 1> lists_;
  std::vector<Bytes> names_;
};

// The events of one CPU. Its lists are reused from one bundle to the next.
struct Bundle {
  // Calls `visit` with the message of each event. The other members are set only at the end.
  template <typename Visit>
  bool Read(Bytes message, Visit visit) {
    Clear();
    bool is_sound = true;
    const bool is_whole = ForEachField(message, [&](const WireField& field) {
      if (field.number == kBundleEvent && field.is_sized()) [[likely]] {
        is_sound &= visit(field.bytes);
      } else {
        is_sound &= AddField(field);
      }
    });
    return is_whole && is_sound;
  }

  void Clear();
  bool AddField(const WireField& field);

  uint16_t cpu = 0;
  uint32_t clock = 0;
  bool follows_loss = false;
  std::vector<Bytes> descriptors;
  CompactSched compact;
};

}  // namespace ringmill::perfetto
