// Loops over whole columns, for the operators in TypeScript. Each is several times as fast here,
// where an array is not checked and located again at every access.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace ringmill {

// A column as `Cells` in src/table/cells.ts holds it: a value takes `1 << shift` words.
struct Words {
  std::span<const uint32_t> words;
  uint32_t shift;
};

// Fills `kept` with the places of the parts in `order`, but for those whose place is -1.
void KeepOrder(std::span<const uint16_t> order, std::span<const int32_t> places,
               std::span<uint16_t> kept);

// Puts the positions in `order` of the parts whose flag is 1 in `positions`, and counts them.
size_t FindParts(std::span<const uint16_t> order, std::span<const uint8_t> flags,
                 std::span<int32_t> positions);

void GatherWords(const Words& column, std::span<const uint32_t> rows, std::span<uint32_t> out);

// Whole numbers that are held as doubles. NaN is a null.
struct Numbers {
  std::span<const double> values;
  // Is added to each value.
  int64_t zero;
  uint32_t shift;
};

// Writes the words of each value, or zeros and a bit of `null_bits` for a null. Counts the nulls.
size_t PutNumbers(const Numbers& numbers, std::span<uint32_t> words, std::span<uint8_t> null_bits);

// Replaces each ID that is not null by a code, counting from 0 as they come. `codes` is by ID, and
// all -1 before and after. Puts the ID of each code in `ids`, and counts them.
size_t NumberIds(std::span<uint32_t> words, std::span<const uint8_t> null_bits,
                 std::span<int32_t> codes, std::span<uint32_t> ids);

// A line of a cache of short keys. An entry is -1 in a free line.
struct KeyLine {
  std::array<uint32_t, 3> key;
  int32_t entry;
};

// A row whose key the cache lacked, and the line that the key was put in.
struct KeyMiss {
  int32_t row;
  int32_t line;
};

// Gives each row its key's entry, and returns how many keys were missing. The nth of those has the
// entry -2 - n until `ResolveKeys` is called. The columns may have up to three words together.
size_t FindKeys(std::span<const Words> columns, std::span<KeyLine> cache,
                std::span<int32_t> entries, std::span<KeyMiss> misses);

// `found` has the entry of each missing key.
void ResolveKeys(std::span<const KeyMiss> misses, std::span<const int32_t> found,
                 std::span<KeyLine> cache, std::span<int32_t> entries);

// The sum has 128 bits, so that it cannot wrap.
struct IntegerSums {
  uint64_t count;
  uint64_t sum_low;
  uint64_t sum_high;
  uint64_t min;
  uint64_t max;
};

struct IntegerColumn {
  Words values;
  bool is_signed;
  // Empty if there are no nulls.
  std::span<const uint8_t> validity;
};

// Adds each row that is not null to its group. The bounds are compared as `is_unsigned` says.
void SumIntegers(const IntegerColumn& column, bool is_unsigned, std::span<const uint32_t> groups,
                 std::span<IntegerSums> sums);

// Adds 1 to the count at each value.
void CountValues(std::span<const uint16_t> values, std::span<double> counts);
void CountValues(std::span<const uint32_t> values, std::span<double> counts);

// Counts the values that take n bits at 64 + n. Negative ones mirror them, from -1 at 63 on.
void CountBits(const IntegerColumn& column, std::span<double> counts);

// Puts each value at its group's place in `out`, and moves that place on.
void ScatterValues(std::span<const uint64_t> values, std::span<const uint32_t> groups,
                   std::span<double> places, std::span<uint64_t> out);

// Moves to `rank` the value that sorting would, with none greater before it and none less after it.
void SelectRank(std::span<uint64_t> values, bool is_unsigned, size_t rank);

}  // namespace ringmill
