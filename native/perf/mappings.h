// Which file each process had at each address, and when.
#pragma once

#include <array>
#include <optional>

#include "base/buffer.h"
#include "columns/batch.h"

namespace ringmill::perf {

// A change to a process's memory. With a size of 0, it is a new process, with a copy of the memory
// of the process `file`. An exec changes nothing: until it returns, the frames are the old
// program's.
struct Mapping {
  static constexpr int32_t kNone = -1;

  int64_t time = 0;
  uint64_t start = 0;
  uint64_t size_bytes = 0;
  uint64_t file_offset = 0;
  int32_t tgid = 0;
  // A code into the list of paths; kNone for memory that no file is behind.
  int32_t file = kNone;
};

class Mappings {
 public:
  // `mappings` are in order of process, and then of time.
  Mappings(std::span<const Mapping> mappings, DictionaryView paths)
      : mappings_(mappings), paths_(paths) {}

  // Stands for a process's memory at a time.
  size_t StateAt(int32_t tgid, int64_t time) const;

  // As `/usr/lib/libc.so.6+0xf8090`, or as the bare address if no file is known to be there.
  void AppendFrame(size_t state, uint64_t address, ByteBuffer& out);

 private:
  struct Recent {
    size_t state = 0;
    uint64_t address = 0;
    const Mapping* found = nullptr;
  };

  const Mapping* Search(size_t state, uint64_t address) const;

  std::span<const Mapping> mappings_;
  DictionaryView paths_;
  std::array<Recent, 1024> recent_{};
};

}  // namespace ringmill::perf
