// Turns the lines of a block into records, as src/input/text/plan.ts has laid them out.
#pragma once

#include "indexed/block_decoder.h"
#include "text/indexer.h"

namespace ringmill::text {

// src/input/text/plan.ts has these too.
enum class Storage : uint8_t {
  // The value gets no column.
  kNone,
  kString,
  kFrames,
  kNumber,
  // A number that was printed in hex with no `0x`.
  kPointer,
};

struct ColumnPlan {
  std::string name;
  Storage storage = Storage::kNone;
  // What the survey found. A value with further traits was not there then.
  uint32_t traits = 0;
  uint32_t offset = 0;
  // Of a number, or of each frame in a list.
  uint32_t size_bytes = 0;
  // 0 if every row has a value.
  uint32_t presence_offset = 0;
  // The bits of each character of a task's state, if the column has any such.
  std::vector<int32_t> state_bits;
};

struct KindPlan {
  std::string table;
  uint16_t event_id = 0;
  uint32_t fixed_bytes = 0;
  // If not, its text is all that it has.
  bool is_split = true;
  std::vector<ColumnPlan> columns;
};

struct DecoderSpec {
  TextFile file;
  std::string instance;
  // Bits of `seen`.
  uint32_t seen = 0;
  std::map<std::string, Spelling, std::less<>> spellings;
  std::vector<KindPlan> kinds;
  std::span<const BlockStart> starts;
  std::span<const Carried> carried;
  DictionaryView carried_texts;
  // Markers have the byte order of the records that they go among.
  bool big_endian = false;
};

// What every record starts with. Strings are locations, as in `__data_loc`. src/input/text/plan.ts
// has these too.
namespace offset {
constexpr size_t kFlags = 2;
constexpr size_t kPreemptCount = 3;
constexpr size_t kPid = 4;
constexpr size_t kTgid = 8;
constexpr size_t kText = 12;
constexpr size_t kBody = 16;
constexpr size_t kTask = 20;
constexpr size_t kHasFlags = 24;
constexpr size_t kHasPid = 25;
constexpr size_t kHasTgid = 26;
constexpr size_t kHasTask = 27;
constexpr size_t kFields = 28;
}  // namespace offset

class Decoder : public BlockDecoder, private LineSink {
 public:
  explicit Decoder(DecoderSpec spec);

  void Decode(const Block& block, Bytes bytes, DecodedBlock& out) override;

 private:
  // The plans of one of the walker's kinds, and of its columns by their indexes.
  struct Plans {
    const KindPlan* kind = nullptr;
    std::vector<const ColumnPlan*> columns;
  };

  std::optional<Bytes> AddRow(const Row& row, size_t line_number) override;
  void AddRepeats(std::span<const Repeat> events, size_t line_number) override;
  bool IsCut(const Row& /*row*/) override { return (spec_.seen & seen::kCutLine) != 0; }
  // The survey has dealt with these.
  void AddLoss(const LossLine& /*loss*/) override {}
  void AddTask(const Head& /*head*/) override {}
  void AddProblem(Problem /*problem*/, size_t /*line_number*/, Text /*line*/) override {}

  // Nothing if the event is not wanted.
  std::optional<int64_t> TimeOf(const Head& head, int64_t own_time, size_t line_number) const;
  const Plans& PlansOf(const Kind& kind);
  void AddValue(size_t record, const ColumnPlan& plan, const Value& value, Text text);
  void AddFrames(size_t record, const ColumnPlan& plan, Text stack);
  void Locate(size_t record, size_t offset, size_t start, size_t size_bytes);
  void AppendString(size_t record, size_t offset, Text text);
  void EndRecord(size_t record, const Head& head, int64_t time);

  DecoderSpec spec_;
  Walker walker_;
  std::vector<Plans> plans_;
  DecodedBlock* out_ = nullptr;
  uint64_t first_line_number_ = 0;
  // Where the text starts in the record at hand.
  size_t text_offset_ = 0;
};

}  // namespace ringmill::text
