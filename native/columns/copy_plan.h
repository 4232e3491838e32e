// How the bytes of one kind of event become columns. src/format/copy-plan.ts compiles these.
#pragma once

#include <vector>

#include "columns/batch.h"

namespace ringmill {

// Where a column's bytes are.
enum class Source : uint8_t {
  kTime,
  kCpu,
  kTiebreak,
  // The name of the pid at `offset`.
  kTaskName,
  // `size_bytes` at `offset`.
  kInline,
  // From `offset` to the end of the record.
  kTail,
  // A word at `offset` gives a length and a start within the record.
  kDataLoc,
  // The same, with the start counted from the end of that word.
  kRelLoc,
  // As kDataLoc in old kernels: a u16 start alone.
  kShortDataLoc,
  // What the print format shows for the number of `size_bytes` at `offset`.
  kLabel,
  // The process of the pid at `offset`.
  kTgid,
};

// How a list's bytes become items.
enum class ListKind : uint8_t {
  kItems,
  // Words of `item_bytes`; each set bit is a CPU number.
  kCpuMask,
  // Addresses, up to the first that is 0 or all ones.
  kStack,
  // As kStack, and at most as many as the s32 at `count_offset` says.
  kCountedStack,
  // Words as for kDataLoc, each leading to a string.
  kLocatedStrings,
  // Text up to a NUL, with a newline between items.
  kLines,
};

struct CopyStep {
  ColumnType type;
  Source source = Source::kInline;
  ListKind list_kind = ListKind::kItems;
  uint32_t offset = 0;
  uint32_t size_bytes = 0;
  uint32_t item_bytes = 0;
  uint32_t count_offset = 0;
  // If not 0: the field is null in a record whose byte at this offset is 0.
  uint32_t presence_offset = 0;
};

using CopyPlan = std::vector<CopyStep>;

// Reads the words of a compiled plan, and refuses a step that could not be run safely.
CopyPlan ParseCopyPlan(std::span<const uint32_t> words);

}  // namespace ringmill
