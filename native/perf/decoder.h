#pragma once

#include "indexed/block_decoder.h"
#include "perf/indexer.h"

namespace ringmill::perf {

// src/input/perf/formats.ts describes the records that these IDs are given to.
struct DecoderSpec {
  // For each attribute: the ID for its samples, unless it is a tracepoint's.
  std::vector<uint16_t> sample_ids;
  uint16_t kernel_stack_id = 0;
  uint16_t user_stack_id = 0;
  // The size of the kernel's `long`.
  size_t long_bytes = 8;
  std::span<const Mapping> mappings;
  DictionaryView paths;
  std::span<const CounterStart> counter_starts;
  std::span<const Tie> ties;
};

// A tracepoint's sample gives the record that it holds, and any other gives a record of its own
// fields. A call chain follows as a kernel stack and a user stack, as the kernel would write them.
class Decoder : public BlockDecoder {
 public:
  Decoder(std::unique_ptr<Layout> layout, DecoderSpec spec);

  void Decode(const Block& block, Bytes bytes, DecodedBlock& out) override;

 private:
  // A sample that is wanted.
  struct Event {
    const Sample& sample;
    DecodedBlock::Place place;
    bool is_user;
  };

  void DecodeSample(Bytes record, uint64_t position, DecodedBlock& out);
  void AddFields(const Event& event, uint32_t attribute, uint64_t period, DecodedBlock& out);
  void AddStacks(const Event& event, size_t owner_start, DecodedBlock& out);
  size_t BeginStack(uint16_t id, size_t owner_start, ByteBuffer& payloads) const;

  std::unique_ptr<Layout> layout_;
  DecoderSpec spec_;
  Mappings mappings_;
  NumberMap<uint64_t, uint64_t> counter_values_;
  // Scratch: a block's samples that were written newest first, and the frames of one chain.
  std::vector<Bytes> backward_;
  std::vector<uint64_t> kernel_frames_;
  std::vector<uint64_t> user_frames_;
};

}  // namespace ringmill::perf
