#pragma once

#include "text/mmio.h"
#include "text/prefix.h"
#include "text/recent_heads.h"

namespace ringmill::text {

// Tells whether an event starts on a line, in any layout and behind any prefix.
class HeadReader {
 public:
  explicit HeadReader(bool has_markers_only) : has_markers_only_(has_markers_only) {}

  // For the usual line. If it fails, Read has still to be tried.
  bool ReadRecent(Text whole, Repeat& repeat) const { return recent_.Find(whole, repeat); }
  // Leaves the line without its prefix in `line`, whatever it is.
  bool Read(Text whole, Line& line, Head& head);

  // A newline in a task's name breaks a line inside its first column. If `text` starts with such a
  // line, this gives the event's size, up to the end of its last line.
  static std::optional<size_t> ReadBroken(Text text, Head& head);

  // The first place from `from` on where the text can be cut without changing how it is read: the
  // start of an event that nothing before it belongs to.
  std::optional<size_t> FindCut(Text text, size_t from);

  MmioReader& mmio() { return mmio_; }

 private:
  bool ReadPadded(Text line, Head& head);
  bool ReadBare(const Line& line, Head& head);

  bool has_markers_only_;
  RecentHeads recent_;
  MmioReader mmio_;
};

inline Text WithoutReturns(Text line) {
  while (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

}  // namespace ringmill::text
