// Lines that are no events.
#pragma once

#include <vector>

#include "text/shape.h"

namespace ringmill::text {

// Most tests see only this much of a line, which keeps them quick.
constexpr size_t kExaminedBytes = 200;

struct LossLine {
  Text instance;
  uint16_t cpu = 0;
  std::optional<uint64_t> count;
};

std::optional<LossLine> LossOn(Text line);

// Not a padded task name that starts with `#`, nor the mark before a duration.
bool IsComment(Text line);
// Headers, and what tools draw round the events.
bool IsDecoration(Text line);
bool LooksLikeEvent(Text line);
// `before` ends in a name that a user chose, and `line` has what follows a newline in it.
bool ContinuesName(Text before, Text line);
// Some events print their data on lines of its own.
bool IsHexDump(Text line);
inline bool IsFrameLine(Text line) { return TrimStart(line).starts_with("=> "); }

// Collects what the irqsoff, preemptoff and wakeup tracers say above their events.
class LatencyHeader {
 public:
  LatencyHeader();

  void AddComment(Text line);
  bool is_pending() const { return !text_.empty(); }
  // As the text of an event. It is empty unless the tracer has measured a latency.
  std::string Take();

  uint16_t cpu() const { return cpu_; }

 private:
  std::vector<Shape> shapes_;
  std::string text_;
  bool has_latency_ = false;
  uint16_t cpu_ = 0;
};

}  // namespace ringmill::text
