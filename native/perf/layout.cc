#include "perf/layout.h"

#include "indexed/block_index.h"

namespace ringmill::perf {
namespace {

// The bits of `sample_type`.
constexpr uint64_t kIp = 1 << 0;
constexpr uint64_t kTid = 1 << 1;
constexpr uint64_t kTime = 1 << 2;
constexpr uint64_t kAddress = 1 << 3;
constexpr uint64_t kRead = 1 << 4;
constexpr uint64_t kChain = 1 << 5;
constexpr uint64_t kId = 1 << 6;
constexpr uint64_t kCpu = 1 << 7;
constexpr uint64_t kPeriod = 1 << 8;
constexpr uint64_t kStreamId = 1 << 9;
constexpr uint64_t kRaw = 1 << 10;
constexpr uint64_t kIdentifier = 1 << 16;
constexpr uint64_t kTrailerFields = kTid | kTime | kId | kStreamId | kCpu | kIdentifier;

// The bits of `read_format`.
constexpr uint64_t kReadTimes = 1 << 0 | 1 << 1;
constexpr uint64_t kReadId = 1 << 2;
constexpr uint64_t kReadGroup = 1 << 3;
constexpr uint64_t kReadLost = 1 << 4;

// The fields that every ftrace record starts with.
constexpr size_t kShortestRawBytes = 8;

size_t BytesOfWords(uint64_t bits) { return 8 * static_cast<size_t>(std::popcount(bits)); }

// Reads fields in turn. Past the end they are zeros, and `is_whole` is false.
class Fields {
 public:
  Fields(const Layout& layout, Bytes bytes, uint64_t present)
      : layout_(layout), rest_(bytes), present_(present) {}

  bool Has(uint64_t bit) const { return (present_ & bit) != 0; }
  bool is_whole() const { return is_whole_; }

  Bytes Take(uint64_t count, size_t item_bytes) {
    if (count > rest_.size() || count * item_bytes > rest_.size()) [[unlikely]] {
      is_whole_ = false;
      return {};
    }
    return std::exchange(rest_, rest_.subspan(count * item_bytes)).first(count * item_bytes);
  }

  template <typename T>
  T Take() {
    return layout_.Read<T>(Take(1, sizeof(T)), 0);
  }

  void TakeWord(uint64_t bit, uint64_t& value) {
    if (Has(bit)) value = Take<uint64_t>();
  }

  void TakeTaskAndTime(Stamp& stamp) {
    if (Has(kTid)) {
      stamp.tgid = Take<int32_t>();
      stamp.tid = Take<int32_t>();
    }
    if (Has(kTime)) stamp.time = Take<uint64_t>();
  }

  void TakeIdAndCpu(Stamp& stamp) {
    TakeWord(kId, stamp.id);
    if (Has(kStreamId)) Take<uint64_t>();
    if (Has(kCpu)) stamp.cpu = layout_.Read<uint32_t>(Take(1, 8), 0);
  }

  void TakeCounters(uint64_t format, Sample& sample) {
    if ((format & kReadGroup) == 0) {
      Take(1, 8 + BytesOfWords(format & (kReadTimes | kReadId | kReadLost)));
      return;
    }
    const auto count = Take<uint64_t>();
    Take(1, BytesOfWords(format & kReadTimes));
    sample.counter_bytes = 8 + BytesOfWords(format & (kReadId | kReadLost));
    const Bytes counters = Take(count, sample.counter_bytes);
    if ((format & kReadId) != 0) sample.counters = counters;
  }

 private:
  const Layout& layout_;
  Bytes rest_;
  uint64_t present_;
  bool is_whole_ = true;
};

}  // namespace

void Layout::AddId(uint64_t id, uint32_t attribute) {
  RequireRoom(attribute_of_id_.size(), "IDs of events");
  if (attribute < attributes_.size()) attribute_of_id_.Add(id) = attribute;
}

// The records that the recorder makes up have the ID 0.
std::optional<uint32_t> Layout::AttributeOf(uint64_t id) {
  if (const uint32_t* attribute = attribute_of_id_.Find(id)) return *attribute;
  if (attributes_.size() == 1 || (id == 0 && !attributes_.empty())) return 0;
  return std::nullopt;
}

const char* Layout::ReadSample(Bytes body, Sample& sample) {
  if (attributes_.empty()) return "a sample comes before any event is declared";
  // Every attribute has the ID in the same place.
  const uint64_t first_type = attributes_[0].sample_type;
  sample = {};
  if ((first_type & kIdentifier) != 0) {
    sample.id = Read<uint64_t>(body, 0);
  } else if ((first_type & kId) != 0) {
    sample.id = Read<uint64_t>(body, BytesOfWords(first_type & (kIp | kTid | kTime | kAddress)));
  }
  const std::optional<uint32_t> index = AttributeOf(sample.id);
  if (!index) return "a sample has the ID of no event";
  const Attribute& attribute = attributes_[sample.attribute = *index];
  Fields fields(*this, body, attribute.sample_type);
  sample.period = attribute.period;
  fields.TakeWord(kIdentifier, sample.id);
  fields.TakeWord(kIp, sample.ip);
  fields.TakeTaskAndTime(sample);
  fields.TakeWord(kAddress, sample.address);
  fields.TakeIdAndCpu(sample);
  fields.TakeWord(kPeriod, sample.period);
  if (fields.Has(kRead)) fields.TakeCounters(attribute.read_format, sample);
  if (fields.Has(kChain)) sample.chain = fields.Take(fields.Take<uint64_t>(), 8);
  if (fields.Has(kRaw)) sample.raw = fields.Take(fields.Take<uint32_t>(), 1);
  if (!fields.is_whole()) return "a sample is too short for its fields";
  if (sample.time >= uint64_t{kLatestTime}) return "a sample has an impossible time";
  if (sample.cpu >= kMaxCpuCount) return "a sample has an impossible CPU";
  if (attribute.tracepoint_id && (sample.raw.size() < kShortestRawBytes ||
                                  Read<uint16_t>(sample.raw, 0) != attribute.tracepoint_id)) {
    return "a sample does not hold its tracepoint's record";
  }
  return nullptr;
}

Stamp Layout::TakeTrailer(Bytes& body) {
  if (attributes_.empty() || !attributes_[0].has_trailer) return {};
  const uint64_t first_type = attributes_[0].sample_type;
  size_t id_from_end = 0;
  if ((first_type & kId) != 0) id_from_end = BytesOfWords(first_type & (kId | kStreamId | kCpu));
  if ((first_type & kIdentifier) != 0) id_from_end = 8;
  Stamp stamp;
  if (id_from_end <= body.size()) stamp.id = Read<uint64_t>(body, body.size() - id_from_end);
  stamp.attribute = AttributeOf(stamp.id).value_or(0);
  const uint64_t type = attributes_[stamp.attribute].sample_type;
  const size_t trailer_bytes = BytesOfWords(type & kTrailerFields);
  if (trailer_bytes > body.size()) return {};
  Fields fields(*this, body.last(trailer_bytes), type);
  fields.TakeTaskAndTime(stamp);
  fields.TakeIdAndCpu(stamp);
  body = body.first(body.size() - trailer_bytes);
  if (stamp.time >= uint64_t{kLatestTime}) stamp.time.reset();
  if (stamp.cpu >= kMaxCpuCount) stamp.cpu.reset();
  return stamp;
}

}  // namespace ringmill::perf
