#pragma once

#include <vector>

#include "ring/ring.h"

namespace ringmill {

struct StreamSurvey {
  // For each block. An empty block has the time of a neighbour, so that some slice reads it.
  std::vector<TimeRange> block_ranges;
  bool is_ordered = true;
  int64_t last_time = 0;
};

// Adds up to `block_count` further blocks of one CPU to `survey`. False once none is left.
bool ContinueSurvey(Ring& ring, size_t stream, size_t block_count, StreamSurvey& survey);

// Reads every record of one CPU.
StreamSurvey SurveyStream(Ring& ring, size_t stream);

}  // namespace ringmill
