#include "columns/column_loops.h"

#include <algorithm>
#include <bit>
#include <chrono>
#include <random>

#include "base/error.h"

namespace ringmill {
namespace {

constexpr int32_t kFree = -1;
constexpr int32_t kFirstMiss = -2;
constexpr uint64_t kSignBit = uint64_t{1} << 63;

size_t RowCountOf(const Words& column) {
  Require(column.shift <= 1, "values of one or two words");
  return column.words.size() >> column.shift;
}

template <size_t kWordCount>
void Gather(const Words& column, std::span<const uint32_t> rows, uint32_t* out) {
  const size_t row_count = RowCountOf(column);
  for (const size_t row : rows) {
    Require(row < row_count, "a row of the column");
    out = std::copy_n(column.words.data() + row * kWordCount, kWordCount, out);
  }
}

// Calls `visit` with each row that is not null, its value, and all ones if that is negative.
template <typename Visit>
void EachInteger(const IntegerColumn& column, Visit visit) {
  const auto [words, shift] = column.values;
  const std::span<const uint8_t> validity = column.validity;
  const size_t row_count = RowCountOf(column.values);
  Require(validity.empty() || validity.size() * 8 >= row_count, "a bit for each row");
  const uint64_t sign_mask = column.is_signed ? ~uint64_t{0} : 0;
  for (size_t row = 0; row < row_count; ++row) {
    if (!validity.empty() && ((validity[row / 8] >> (row % 8)) & 1) == 0) continue;
    const uint32_t last = words[(row << shift) + shift];
    const uint64_t sign = (0 - uint64_t{last >> 31}) & sign_mask;
    visit(row, ((shift == 0 ? sign : last) << 32) | words[row << shift], sign);
  }
}

template <typename T>
void Count(std::span<const T> values, std::span<double> counts) {
  for (const T value : values) {
    Require(value < counts.size(), "a count for each value");
    ++counts[value];
  }
}

// Moves to the front the values for which `goes_first` holds, with no branch to mispredict.
template <typename Test>
size_t Partition(std::span<uint64_t> values, Test goes_first) {
  size_t count = 0;
  for (uint64_t& place : values) {
    const uint64_t value = place;
    place = values[count];
    values[count] = value;
    count += static_cast<size_t>(goes_first(value));
  }
  return count;
}

uint32_t DifferenceOf(const KeyLine& line, const std::array<uint32_t, 3>& key) {
  return (line.key[0] ^ key[0]) | (line.key[1] ^ key[1]) | (line.key[2] ^ key[2]) |
         static_cast<uint32_t>(line.entry == kFree);
}

}  // namespace

void KeepOrder(std::span<const uint16_t> order, std::span<const int32_t> places,
               std::span<uint16_t> kept) {
  size_t count = 0;
  // A row that is dropped is written over by the next: a branch here would be mispredicted often.
  for (size_t at = 0; at < order.size() && count < kept.size(); ++at) {
    Require(order[at] < places.size(), "a place for each part");
    const int32_t place = places[order[at]];
    kept[count] = static_cast<uint16_t>(place);
    count += static_cast<size_t>(place >= 0);
  }
  Require(count == kept.size(), "as many rows as the parts have");
}

void GatherWords(const Words& column, std::span<const uint32_t> rows, std::span<uint32_t> out) {
  Require(RowCountOf({out, column.shift}) >= rows.size(), "room for the rows");
  if (column.shift == 0) return Gather<1>(column, rows, out.data());
  Gather<2>(column, rows, out.data());
}

size_t FindParts(std::span<const uint16_t> order, std::span<const uint8_t> flags,
                 std::span<int32_t> positions) {
  size_t count = 0;
  for (size_t at = 0; at < order.size() && count < positions.size(); ++at) {
    Require(order[at] < flags.size(), "a flag for each part");
    positions[count] = static_cast<int32_t>(at);
    count += flags[order[at]] & 1U;
  }
  return count;
}

size_t PutNumbers(const Numbers& numbers, std::span<uint32_t> words, std::span<uint8_t> null_bits) {
  const auto [values, zero, shift] = numbers;
  Require(shift <= 1 && words.size() >> shift >= values.size(), "words for each value");
  Require(null_bits.size() * 8 >= values.size(), "a bit for each value");
  size_t null_count = 0;
  for (size_t first = 0; first < values.size(); first += 8) {
    uint32_t bits = 0;
    for (size_t row = first; row < std::min(first + 8, values.size()); ++row) {
      // Far beyond these, a conversion to an integer is undefined.
      const bool is_known = values[row] > -0x1p62 && values[row] < 0x1p62;
      const auto count = static_cast<int64_t>(is_known ? values[row] : 0);
      const uint64_t value = is_known ? static_cast<uint64_t>(count) + zero : 0;
      words[(row << shift) + shift] = static_cast<uint32_t>(value >> 32);
      words[row << shift] = static_cast<uint32_t>(value);
      bits |= (is_known ? 0U : 1U) << (row - first);
    }
    null_bits[first / 8] = static_cast<uint8_t>(bits);
    null_count += std::popcount(bits);
  }
  return null_count;
}

size_t NumberIds(std::span<uint32_t> words, std::span<const uint8_t> null_bits,
                 std::span<int32_t> codes, std::span<uint32_t> ids) {
  Require(null_bits.size() * 8 >= words.size(), "a bit for each value");
  size_t count = 0;
  for (size_t row = 0; row < words.size(); ++row) {
    if (((null_bits[row / 8] >> (row % 8)) & 1) != 0) continue;
    const uint32_t id = words[row];
    Require(id < codes.size(), "a code for each ID");
    if (codes[id] < 0) {
      Require(count < ids.size(), "room for each ID");
      codes[id] = static_cast<int32_t>(count);
      ids[count++] = id;
    }
    words[row] = codes[id];
  }
  for (const uint32_t id : ids.first(count)) codes[id] = -1;
  return count;
}

size_t FindKeys(std::span<const Words> columns, std::span<KeyLine> cache,
                std::span<int32_t> entries, std::span<KeyMiss> misses) {
  Require(cache.size() % 2 == 0 && !cache.empty() && misses.size() >= entries.size(),
          "room for keys");
  std::array<Words, 3> words{};
  size_t word_count = 0;
  for (const Words& column : columns) {
    Require(RowCountOf(column) >= entries.size(), "a value for each row");
    if (entries.empty()) return 0;
    for (size_t half = 0; half <= column.shift; ++half) {
      words.at(word_count++) = {column.words.subspan(half), column.shift};
    }
  }
  Require(word_count > 0, "a column");
  // A shorter key repeats its first word, so that one loop without an inner one serves all.
  for (; word_count < words.size(); ++word_count) words[word_count] = words[0];
  const auto [a, b, c] = words;
  int32_t miss_count = 0;
  for (size_t row = 0; row < entries.size(); ++row) {
    const std::array key{a.words[row << a.shift], b.words[row << b.shift], c.words[row << c.shift]};
    const uint32_t hash = (key[0] * 0x9e3779b1) ^ (key[1] * 0x85ebca6b) ^ (key[2] * 0xc2b2ae35);
    size_t index = (uint64_t{hash} * cache.size()) >> 32;
    if (DifferenceOf(cache[index], key) != 0) [[unlikely]] {
      // A key may also lie in the next line, so that two which collide do not evict each other.
      if (cache[index].entry != kFree) index ^= 1;
      if (DifferenceOf(cache[index], key) != 0) {
        cache[index] = {key, kFirstMiss - miss_count};
        misses[miss_count++] = {static_cast<int32_t>(row), static_cast<int32_t>(index)};
      }
    }
    entries[row] = cache[index].entry;
  }
  return miss_count;
}

void ResolveKeys(std::span<const KeyMiss> misses, std::span<const int32_t> found,
                 std::span<KeyLine> cache, std::span<int32_t> entries) {
  const auto resolve = [found](int32_t& entry) {
    if (entry >= 0) return;
    const auto miss = static_cast<size_t>(kFirstMiss - entry);
    Require(miss < found.size(), "an entry for each missing key");
    entry = found[miss];
  };
  for (const KeyMiss& miss : misses) {
    Require(static_cast<size_t>(miss.line) < cache.size(), "a line of the cache");
    resolve(cache[miss.line].entry);
  }
  for (int32_t& entry : entries) resolve(entry);
}

void SumIntegers(const IntegerColumn& column, bool is_unsigned, std::span<const uint32_t> groups,
                 std::span<IntegerSums> sums) {
  Require(RowCountOf(column.values) == groups.size(), "a group for each row");
  // With this bit flipped, signed values compare as unsigned ones.
  const uint64_t flip = is_unsigned ? 0 : kSignBit;
  EachInteger(column, [=](size_t row, uint64_t value, uint64_t sign) {
    Require(groups[row] < sums.size(), "sums for each group");
    IntegerSums& own = sums[groups[row]];
    if (own.count++ == 0) own.min = own.max = value;
    own.sum_low += value;
    own.sum_high += sign + static_cast<uint64_t>(own.sum_low < value);
    if ((value ^ flip) < (own.min ^ flip)) own.min = value;
    if ((value ^ flip) > (own.max ^ flip)) own.max = value;
  });
}

void CountValues(std::span<const uint16_t> values, std::span<double> counts) {
  Count(values, counts);
}

void CountValues(std::span<const uint32_t> values, std::span<double> counts) {
  Count(values, counts);
}

void CountBits(const IntegerColumn& column, std::span<double> counts) {
  Require(counts.size() == 129, "a count for each number of bits");
  EachInteger(column, [counts](size_t, uint64_t value, uint64_t sign) {
    ++counts[64 + (static_cast<uint64_t>(std::bit_width(value ^ sign)) ^ sign)];
  });
}

void ScatterValues(std::span<const uint64_t> values, std::span<const uint32_t> groups,
                   std::span<double> places, std::span<uint64_t> out) {
  Require(values.size() == groups.size(), "a group for each value");
  for (size_t at = 0; at < values.size(); ++at) {
    Require(groups[at] < places.size(), "a place for each group");
    const double place = places[groups[at]]++;
    Require(place >= 0 && place < static_cast<double>(out.size()), "room for each value");
    out[static_cast<size_t>(place)] = values[at];
  }
}

void SelectRank(std::span<uint64_t> values, bool is_unsigned, size_t rank) {
  Require(rank < values.size(), "a rank among the values");
  const uint64_t flip = is_unsigned ? 0 : kSignBit;
  // A random pivot, so that no capture can make this slow.
  thread_local std::minstd_rand random(std::chrono::steady_clock::now().time_since_epoch().count());
  while (values.size() > 1) {
    const uint64_t pivot = values[random() % values.size()] ^ flip;
    size_t count = Partition(values, [=](uint64_t value) { return (value ^ flip) < pivot; });
    if (rank < count) {
      values = values.first(count);
      continue;
    }
    // Where the pivot is the least value, those that equal it are set apart.
    if (count == 0)
      count = Partition(values, [=](uint64_t value) { return (value ^ flip) == pivot; });
    if (rank < count) return;
    values = values.subspan(count);
    rank -= count;
  }
}

}  // namespace ringmill
