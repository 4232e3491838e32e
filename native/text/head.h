// What stands before an event's own text: task, CPU, flags and time.
#pragma once

#include "text/cursor.h"

namespace ringmill::text {

constexpr int32_t kAbsent = -1;

enum class Style : uint8_t { kEvent, kGraph, kMmio, kPerf, kMarker };

// As bits, so that a survey can note each that it meets. src/input/text/survey.ts has these too.
enum class Clock : uint8_t { kNanoseconds = 1, kTicks = 2, kNone = 4 };

struct Head {
  // Its text may be empty, and is null if the line names no task.
  bool has_task() const { return task.data() != nullptr; }

  int64_t time = 0;
  Text instance;
  Text task;
  // What follows the head, to the line's end.
  Text text;
  // The duration of a function_graph line in nanoseconds, or the period of perf's sample.
  int64_t amount = kAbsent;
  // Heads with the same serial differ only in their time and text. 0 says nothing.
  uint32_t serial = 0;
  int32_t pid = kAbsent;
  int32_t tgid = kAbsent;
  int16_t flags = kAbsent;
  uint16_t cpu = 0;
  uint8_t preempt_count = 0;
  bool has_tgid_column = false;
  Style style = Style::kEvent;
  Clock clock = Clock::kNone;
};

// The marks that the kernel puts beside a long delay.
inline constexpr CharSet kDelayMarks(" +!#*@$");

// The parts of a head. Each may leave the cursor anywhere if it fails.

// `12.000345` in seconds, `12000345us`, or a whole number of ticks.
bool TakeTime(Cursor& cursor, Head& head);
bool TakePid(Cursor& cursor, Head& head);
bool TakeCpu(Cursor& cursor, Head& head);
// Such as `dNh2.`. With a letter that is not known, the flags stay absent.
bool TakeFlags(Cursor& cursor, Head& head);
// After the PID. For a name that it no longer has, the kernel prints `<...>`, and Android `<pid>`.
void SetTask(Text name, Head& head);

// Only where the task's name takes `name_bytes`.
bool ReadHeadAt(Text line, size_t name_bytes, Head& head);
// A log's line may start with a stamp of a form that is not known.
bool ReadEventHead(Text line, bool is_logged, Head& head);
// The latency format with the `verbose` option.
bool ReadVerboseHead(Text line, Head& head);

// Of the lines that src/enrich/marker-lines.ts writes: the instance, the time, the CPU, the PID,
// the flags and the preempt count, each as a number or a dash.
bool ReadMarkerHead(Text line, Head& head);

// A `trace_printk` with no newline has the next event on its own line. Returns where in `text` that
// one starts, if a CPU opens at `bracket` and the name is padded as the kernel pads it.
std::optional<size_t> FindGluedHead(Text text, size_t bracket, Head& head);

}  // namespace ringmill::text
