// Walks one block of text, and gathers its lines into events. The survey and the decoder see the
// same rows.
#pragma once

#include "indexed/block_decoder.h"
#include "text/graph.h"
#include "text/head_reader.h"
#include "text/other_lines.h"
#include "text/recent_texts.h"

namespace ringmill::text {

// A stretch of a file that holds text in UTF-8, or any other superset of ASCII.
struct TextFile {
  int fd = -1;
  uint64_t offset = 0;
  uint64_t size_bytes = 0;
  // A name alone on a line is then a call.
  bool traces_functions = false;
  // Its lines are those that ReadMarkerHead takes.
  bool has_markers_only = false;
};

// src/input/text/survey.ts has these too.
enum class Problem : uint8_t {
  kUnknown,
  // It looks like an event.
  kBroken,
  // It went to the marker before it.
  kJoined,
  // It is another message in a log.
  kLogged,
};
constexpr size_t kProblemCount = 4;

// Line numbers count from 0 in the block.
class LineSink {
 public:
  LineSink() = default;
  LineSink(const LineSink&) = delete;
  LineSink& operator=(const LineSink&) = delete;
  virtual ~LineSink() = default;

  // Returns what to remember for events with the same text, which are then not split again; or
  // nothing, if they must be.
  virtual std::optional<Bytes> AddRow(const Row& row, size_t line_number) = 0;
  // For such events, which are on successive lines.
  virtual void AddRepeats(std::span<const Repeat> events, size_t line_number) = 0;

  // For a row on a last line that has no newline. What is left of a line that was cut would change
  // the types of whole columns.
  virtual bool IsCut(const Row& row) = 0;

  virtual void AddLoss(const LossLine& loss) = 0;
  // A task that is named outside any event.
  virtual void AddTask(const Head& head) = 0;
  virtual void AddProblem(Problem problem, size_t line_number, Text line) = 0;
};

static_assert(kBlockSlackBytes >= RecentTexts::kMostTextBytes);

class Walker {
 public:
  Walker(FindSpelling find_spelling, const TextFile& file, LineSink& sink);

  // Returns the number of lines. `kBlockSlackBytes` after the block can be loaded.
  size_t Walk(Text block, bool is_last);

  Kinds& kinds() { return row_.kinds(); }
  Carry& carry() { return carry_; }
  HeadReader& heads() { return heads_; }

 private:
  struct DoubtfulLine {
    size_t line_number;
    Text text;
  };

  Head& held() { return both_heads_[held_index_]; }
  Head& next() { return both_heads_[1 - held_index_]; }

  size_t FindRun(Text block, size_t start, size_t nul);
  void ReadRun(std::span<Repeat> run, Text block);
  void Hold(const Repeat& event);
  void BeginEvent();
  size_t ReadLine(Text whole, Text rest);
  void ReadOtherLine(Text whole, const Line& line);
  bool ContinueEvent(Text whole, const Line& line);
  void Extend(Text line);
  bool HasRoomFor(Text line);
  void SplitGlued();
  void FinishRepeat();
  void FinishEvent(bool takes_doubtful);
  void SplitEvent();
  void EmitLatency(const Head& first);
  void Emit();

  bool traces_functions_;
  LineSink& sink_;
  Row row_;
  Carry carry_;
  BodySplitter bodies_{row_};
  GraphReader graph_{row_, bodies_, carry_, [this] { Emit(); }};
  HeadReader heads_;
  LatencyHeader latency_;
  Buffer<uint32_t> line_ends_;
  RecentTexts recent_;
  std::array<Repeat, RecentTexts::kMostAddedCount - 2> run_{};
  size_t line_number_ = 0;
  // Of a last line that has no newline.
  const char* unended_ = nullptr;

  // An event is held until the line after it, which may continue it.
  std::array<Head, 2> both_heads_;
  size_t held_index_ = 0;
  size_t held_line_number_ = 0;
  struct {
    bool is_held = false;
    bool is_logged = false;
    bool has_prefix = false;
    // No further event is glued to its text, or it has been split off.
    bool is_alone = false;
    // Another event with its first line's text may have other values.
    bool is_unique = false;
    // Once it has been looked for among the recent texts.
    const Repeat* sought = nullptr;
    bool is_stack = false;
    bool is_joined = false;
    bool is_unended = false;
  } event_;
  // Its lines, if it has several, without their prefixes.
  Buffer<char> joined_;
  // Lines after a marker are its own only if another event follows them.
  std::vector<DoubtfulLine> doubtful_;
  size_t doubtful_bytes_ = 0;
};

}  // namespace ringmill::text
