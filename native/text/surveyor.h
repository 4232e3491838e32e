// Finds what has to be known before any row is made: the events, the traits of their columns, the
// tasks, and which times lie in which block. Each part of the text is surveyed on its own.
#pragma once

#include <bitset>

#include "columns/slice.h"
#include "text/walker.h"

namespace ringmill::text {

struct ColumnFacts {
  std::string name;
  uint32_t traits = 0;
  // The bits of all its numbers together, each negative one inverted.
  uint64_t magnitude = 0;
  size_t most_frames = 0;
  size_t longest_frame_bytes = 0;
};

struct KindFacts {
  std::string table;
  // Without those that repeat a recent text.
  uint64_t row_count = 0;
  bool has_too_many_fields = false;
  // If every row looks like one.
  Probe probe = Probe::kNone;
  std::vector<ColumnFacts> columns;
  std::bitset<kMaxFieldCount> is_in_every_row;
};

// What holds for any line at all. src/input/text/survey.ts has these too.
namespace seen {
constexpr uint32_t kNoFlags = 1;
constexpr uint32_t kNoPid = 2;
constexpr uint32_t kTgidColumn = 4;
constexpr uint32_t kRenamedTask = 8;
// The last line is cut, and gives no row.
constexpr uint32_t kCutLine = 16;
}  // namespace seen

// What a part tells the Indexer, in the order of the text.
struct Step {
  enum class Type : uint8_t {
    // `first` is its offset, `last` its first line's number in the part, and `count` its size.
    kBlock,
    // Of one CPU, in the instance that `text` names. Without a clock, the times are line numbers.
    kEvents,
    kLoss,
    kUncountedLoss,
    // For the Carry's key in `count`.
    kNeed,
    kSet,
    kForget,
  };

  Type type;
  Clock clock = Clock::kNone;
  uint16_t cpu = 0;
  // A code in the part's `texts`.
  uint32_t text = 0;
  int64_t first = 0;
  int64_t last = 0;
  uint64_t count = 0;
};

struct NotedLines {
  uint64_t count = 0;
  // The first few, with their numbers in the part.
  std::vector<std::pair<uint64_t, std::string>> samples;
};

struct PartSurvey {
  uint64_t line_count = 0;
  // Of a row's text and the values that are not in it.
  size_t longest_text_bytes = 0;
  uint32_t seen = 0;
  // The names by which the text calls its events.
  std::vector<std::string> labels;
  std::vector<KindFacts> kinds;
  // The last name of each.
  std::vector<std::pair<int32_t, std::string>> tasks;
  std::array<NotedLines, kProblemCount> problems;
  // The texts of the first few rows of ftrace/max_latency.
  std::vector<std::string> latencies;
  std::vector<Step> steps;
  StringSet texts;
};

// A part is all that lies between the first cuts after `from` and after `to`, which count from the
// text's start. The cuts depend only on the text, so neighbours agree on them.
PartSurvey SurveyPart(const TextFile& file, uint64_t from, uint64_t to, size_t block_bytes,
                      FindSpelling find_spelling);

// Whether a value has to be stored apart from its row's text.
inline bool LiesOutside(Text value, Text text) {
  const std::less<> is_before;
  return is_before(value.data(), text.data()) || is_before(EndOf(text), EndOf(value));
}

}  // namespace ringmill::text
