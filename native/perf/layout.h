// The records of a perf.data file, whose layout follows from the attributes of its events.
#pragma once

#include <optional>
#include <vector>

#include "base/bytes.h"
#include "base/number_map.h"

namespace ringmill::perf {

constexpr size_t kHeaderBytes = 8;

enum RecordType : uint16_t {
  kMmap = 1,
  kLost = 2,
  kComm = 3,
  kFork = 7,
  kSample = 9,
  kMmap2 = 10,
  kLostSamples = 13,
  // From here on they are the recorder's own, and have no trailer.
  kFirstUserType = 64,
  kFinishedRound = 68,
  kIdIndex = 69,
  kEndOfUserTypes = 128,
  kFirstSimpleperfType = 32768,
  kEndOfSimpleperfTypes = 32832,
};

struct Header {
  uint32_t type;
  uint16_t misc;
  uint16_t size_bytes;
};

// One event that was recorded.
struct Attribute {
  uint64_t sample_type = 0;
  uint64_t read_format = 0;
  // For samples that do not state theirs.
  uint64_t period = 0;
  // Of a tracepoint whose samples hold its ftrace record.
  std::optional<uint16_t> tracepoint_id;
  // The kernel's other records end with some fields of a sample.
  bool has_trailer = false;
  // Its ring was written newest first.
  bool is_backward = false;
  // Its samples carry counters, but stand for no event: those of a tracepoint need its record.
  bool is_only_counted = false;
};

// Where and when a record was written, as far as it says.
struct Stamp {
  uint32_t attribute = 0;
  uint64_t id = 0;
  int32_t tgid = -1;
  int32_t tid = -1;
  std::optional<uint64_t> time;
  std::optional<uint32_t> cpu;
};

struct Sample : Stamp {
  uint64_t ip = 0;
  uint64_t address = 0;
  uint64_t period = 0;
  // A group's counters, each of `counter_bytes` and starting with its value and its ID.
  Bytes counters;
  size_t counter_bytes = 0;
  // Words of 8 bytes.
  std::optional<Bytes> chain;
  Bytes raw;
};

class Layout {
 public:
  explicit Layout(bool big_endian) : big_endian_(big_endian) {}

  void AddAttribute(const Attribute& attribute) { attributes_.push_back(attribute); }
  void AddId(uint64_t id, uint32_t attribute);

  bool big_endian() const { return big_endian_; }
  std::span<const Attribute> attributes() const { return attributes_; }
  std::optional<uint32_t> AttributeOf(uint64_t id);

  template <typename T>
  T Read(Bytes bytes, size_t offset) const {
    return offset + sizeof(T) <= bytes.size() ? LoadInOrder<T>(&bytes[offset], big_endian_) : 0;
  }

  Header ReadHeader(Bytes bytes) const {
    return {Read<uint32_t>(bytes, 0), Read<uint16_t>(bytes, 4), Read<uint16_t>(bytes, 6)};
  }

  // `body` follows the header. Returns what is wrong with it, or null.
  const char* ReadSample(Bytes body, Sample& sample);

  // Takes the trailer off the body of one of the kernel's other records.
  Stamp TakeTrailer(Bytes& body);

 private:
  bool big_endian_;
  std::vector<Attribute> attributes_;
  NumberMap<uint64_t, uint32_t> attribute_of_id_;
};

}  // namespace ringmill::perf
