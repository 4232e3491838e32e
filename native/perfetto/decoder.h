#pragma once

#include <memory>

#include "indexed/block_decoder.h"
#include "perfetto/running_tasks.h"

namespace ringmill::perfetto {

// How a field's value goes into a record.
enum class Storage : uint8_t {
  kInteger,
  kZigzag,
  kBool,
  // A task's name, in place.
  kComm,
  // These three take a location word, as `__data_loc` does.
  kText,
  kBytes,
  kList,
  // An address that tells one object from another. It is null if the recorder has put a small
  // number in its place, since it soon gives that number to another object.
  kPointer,
  // A number, followed by a text for its symbol, whose presence byte follows the number's.
  kFunction,
};

struct FieldPlan {
  // As in KindField. With 0, the field takes the event's whole message.
  uint32_t number = 0;
  std::string name;
  Storage storage = Storage::kInteger;
  // Every number has 8, of which its format may declare only the low ones.
  uint32_t size_bytes = 0;
  uint32_t offset = 0;
  // Of the byte that is set if the event has the field.
  uint32_t presence_offset = 0;
};

// src/input/perfetto/formats.ts makes one for each kind, and the format that describes its records.
struct EventPlan {
  uint32_t number = 0;
  std::string name;
  uint16_t event_id = 0;
  uint32_t fixed_bytes = 0;
  std::vector<FieldPlan> fields;
};

struct DecoderSpec {
  uint32_t machine = 0;
  std::vector<EventPlan> plans;
  std::span<const Route> routes;
  std::span<const InternedSymbol> symbols;
  std::span<const SymbolGeneration> generations;
  DictionaryView symbol_names;
  std::span<const LastSwitch> last_switches;
  std::vector<Gap> gaps;
  std::shared_ptr<TaskHistory> tasks;
};

class Decoder : public BlockDecoder {
 public:
  explicit Decoder(DecoderSpec spec);

  void Begin(const Slice& slice) override;
  void Decode(const Block& block, Bytes bytes, DecodedBlock& out) override;
  void Complete(std::span<const Record> records) override;

 private:
  struct Plan : EventPlan {
    const FieldPlan* Find(uint32_t field_number) const;

    // For the low numbers.
    std::array<const FieldPlan*, 32> by_number{};
  };

  void DecodeBundle(DecodedBlock& out);
  void DecodeCompact(DecodedBlock& out);
  bool DecodeEvent(const Event& event, DecodedBlock& out);
  const Plan* FindPlan(const Event& event);
  void BeginRecord(const Plan& plan, const Event& event, ByteBuffer& payloads);
  bool Put(const FieldPlan& field, const WireField& value, ByteBuffer& payloads);
  bool PutItems(const FieldPlan& field, const WireField& value, ByteBuffer& payloads);
  void PutPointer(const FieldPlan& field, uint64_t value, ByteBuffer& payloads);
  void Locate(size_t offset, Bytes bytes, bool is_text, ByteBuffer& payloads) const;
  void AddEarlierSwitch(int64_t time, int32_t pid, int32_t prio, Bytes name);
  void RestorePrevious(MutableBytes record, const LastSwitch& last, int64_t time);
  int32_t CodeOf(Bytes name);
  uint64_t position() const { return block_->position + packet_offset_; }

  DecoderSpec spec_;
  std::vector<Plan> plans_;
  // By number, of the built-in events.
  std::array<const Plan*, 1024> built_in_{};
  StringSet generic_names_;
  std::vector<const Plan*> generic_plans_;
  RunningTasks running_;
  // The history's names, to find their codes by.
  StringSet task_names_;

  // Of what is being decoded.
  const Block* block_ = nullptr;
  uint64_t packet_offset_ = 0;
  uint32_t generation_ = 0;
  Bundle bundle_;
  Buffer<Bytes> events_;
  size_t record_start_ = 0;
  Buffer<uint64_t> list_;
};

}  // namespace ringmill::perfetto
