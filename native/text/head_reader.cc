#include "text/head_reader.h"

#include "text/graph.h"
#include "text/other_lines.h"
#include "text/perf_script.h"

namespace ringmill::text {

// A name may itself look like a head, so the place where the kernel ends names is tried first.
bool HeadReader::ReadPadded(Text line, Head& head) {
  if (!ReadHeadAt(line, kTaskColumnBytes, head)) return false;
  if (line.starts_with(' ')) recent_.Add(line, head);
  return true;
}

bool HeadReader::ReadBare(const Line& line, Head& head) {
  const Text text = line.text;
  // `#` starts a comment, but also a task's name, and the duration of a call of over 1 ms.
  if (text.starts_with('#')) {
    if (ReadHeadAt(text, kLatencyTaskColumnBytes, head)) return true;
    if (text.size() > 1 && !kBlanks(text[1])) return ReadEventHead(text, line.is_logged, head);
    return ReadGraphHead(text, head) && head.amount != kAbsent;
  }
  if ((!line.is_logged && ReadPadded(text, head)) || ReadGraphHead(text, head) ||
      mmio_.ReadHead(text, head)) {
    return true;
  }
  // perf's `-1` for a thread that is ending would read as the kernel's dash and a PID.
  const bool is_event = ReadEventHead(text, line.is_logged, head);
  Head of_perf;
  if (is_event && head.pid == 1 && ReadPerfHead(text, of_perf) && of_perf.pid == kAbsent)
    head = of_perf;
  return is_event || ReadVerboseHead(text, head) || ReadPerfHead(text, head);
}

bool HeadReader::Read(Text whole, Line& line, Head& head) {
  line = {whole};
  if (whole.size() > kMaxEventBytes) return false;
  if (has_markers_only_) return ReadMarkerHead(whole, head);
  if (whole.starts_with(' ') && ReadPadded(whole, head)) return true;
  line = WithoutPrefix(whole);
  return ReadBare(line, head);
}

std::optional<size_t> HeadReader::ReadBroken(Text text, Head& head) {
  if (text.size() <= kTaskColumnBytes || text[0] != ' ' || text[kTaskColumnBytes] != '-')
    return std::nullopt;
  const Text event = text.substr(0, text.find('\n', kTaskColumnBytes));
  const bool is_sound = event.size() <= kMaxEventBytes && event.find('\0') == Text::npos &&
                        Contains(event.substr(0, kTaskColumnBytes), "\n");
  if (!is_sound || !ReadHeadAt(WithoutReturns(event), kTaskColumnBytes, head)) return std::nullopt;
  return event.size();
}

std::optional<size_t> HeadReader::FindCut(Text text, size_t from) {
  Head head;
  Line line;
  // The first lines may be the rest of a name, or of a header that belongs to the next event.
  bool may_cut = false;
  const size_t first = text.find('\n', from) + 1;
  for (size_t start = first, end = 0; start > 0; start = end + 1) {
    end = text.find('\n', start);
    if (end == Text::npos) break;
    const Text whole = WithoutReturns(text.substr(start, end - start));
    line = {};
    const bool is_head = whole.find('\0') == Text::npos && Read(whole, line, head);
    if (is_head && may_cut && start > first + kTaskColumnBytes) return start;
    if (const auto size = ReadBroken(text.substr(start), head); size && !is_head) {
      end = start + *size;
      may_cut = true;
    } else {
      may_cut = is_head || (may_cut && !IsComment(line.text));
    }
  }
  return std::nullopt;
}

}  // namespace ringmill::text
