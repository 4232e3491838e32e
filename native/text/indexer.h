// Joins the steps of all parts, in order, into an index for each instance.
#pragma once

#include <unordered_map>

#include "indexed/block_index.h"
#include "text/surveyor.h"

namespace ringmill::text {

struct BlockStart {
  uint64_t offset;
  uint64_t line_number;
  // Its Carried are those from here to the next block's.
  uint64_t first_carried;
};

// What a block's Carry starts with.
struct Carried {
  uint64_t key;
  // A code in `carried_texts`.
  uint64_t text;
};

struct InstanceIndex {
  std::string name;
  // Bits of Clock.
  uint32_t clocks = 0;
  BlockIndex index;
};

struct TextIndex {
  std::vector<InstanceIndex> instances;
  std::vector<BlockStart> starts;
  std::vector<Carried> carried;
  StringSet carried_texts;
};

class Indexer {
 public:
  explicit Indexer(int fd) : fd_(fd) {}

  void AddPart(std::span<const Step> steps, DictionaryView texts, uint64_t line_count);
  TextIndex Finish();

 private:
  struct Instance {
    // Each block of the text is one of its own.
    BlockIndexer blocks{0};
    size_t order = 0;
    uint32_t clocks = 0;
    size_t covered_count = 0;
    size_t cpu_count = 0;
  };

  Instance& InstanceOf(Text name, uint16_t cpu);
  void AddEvents(const Step& step, Instance& instance);
  void AddCarry(const Step& step, Text text);

  int fd_;
  TextIndex found_;
  std::map<std::string, Instance, std::less<>> instances_;
  size_t cpu_count_ = 0;
  std::unordered_map<uint64_t, uint32_t> open_texts_;
  uint64_t line_count_ = 0;
  size_t block_bytes_ = 0;
  int64_t last_time_ = 0;
};

}  // namespace ringmill::text
