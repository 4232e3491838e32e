// What `perf script` prints: tracepoints, other samples, and their call chains.
#pragma once

#include "text/body.h"

namespace ringmill::text {

// `mixer 812 [001] 5120.100400: sched:sched_switch: …`. The head's text starts with the event.
bool ReadPerfHead(Text line, Head& head);

// `ffffffff8110a2b4 schedule+0x34 ([kernel.kallsyms])`
bool IsChainLine(Text line);

// The count of `PERF_RECORD_LOST lost 12`.
std::optional<uint64_t> PerfLossIn(Text text);

// `text` has the lines of the call chain too, which become stacks as those of a perf.data file do.
// `emit` takes each row that is filled.
void SplitPerfEvent(Text text, Row& row, BodySplitter& bodies, const std::function<void()>& emit);

}  // namespace ringmill::text
