#pragma once

#include "text/row.h"

namespace ringmill::text {

// Tells which event a line's text is, and splits it into the row.
class BodySplitter {
 public:
  explicit BodySplitter(Row& row);

  // False if the text names no event. With `traces_functions`, a name alone is a call.
  bool Split(Text text, bool traces_functions);
  // For what follows the event's name.
  void SplitNamed(Kind& kind, Text body);
  void KeepUnnamed(Text text);

 private:
  struct TracerEntry {
    Text name;
    Shape shape;
  };

  bool SplitSystemCall(Text name, Text text);
  bool SplitBySymbol(Text text, bool traces_functions);
  bool SplitCall(Text text, Text arrow);
  bool SplitTracerEntry(Text text);
  bool SplitBlockEntry(Text text);
  bool SplitRawData(Text text);

  Row& row_;
  std::vector<Shape> repeats_;
  std::vector<TracerEntry> tracer_entries_;
  Shape block_entry_;
  std::vector<Shape> block_details_;
};

// Whether the text is a user's own, which may go on over several lines.
bool IsFreeText(Text text);

}  // namespace ringmill::text
