#include "text/mmio.h"

namespace ringmill::text {
namespace {

constexpr Text kAccess = "{map_id:int} {phys:hex} {value:hex} {pc:hex}";

bool HasWidth(Text keyword) { return keyword.size() == 2; }

}  // namespace

MmioReader::MmioReader()
    : forms_{{"R ", "mmiotrace_rw", 1, Shape(kAccess)},
             {"W ", "mmiotrace_rw", 2, Shape(kAccess)},
             {"MAP ", "mmiotrace_map", 3,
              Shape("{map_id:int} {phys:hex} {virt:hex} {len:hex} {pc:hex}")},
             {"UNMAP ", "mmiotrace_map", 4, Shape("{map_id:int} {pc:hex}")},
             {"UNKNOWN ", "mmiotrace_rw", 5, Shape("{map_id:int} {phys:hex} {data:word} {pc:hex}")},
             {"MARK ", "print", 0, Shape("{buf:rest}")}} {}

MmioReader::Form* MmioReader::ReadLine(Text line, Head& head) {
  Cursor cursor(line);
  const auto form =
      std::ranges::find_if(forms_, [&](const Form& one) { return cursor.Take(one.keyword); });
  if (form == forms_.end()) return nullptr;
  head = {};
  head.style = Style::kMmio;
  head.text = line;
  if (HasWidth(form->keyword) && (!cursor.TakeNumber() || !cursor.Take(' '))) return nullptr;
  if (!TakeTime(cursor, head) || head.clock != Clock::kNanoseconds) return nullptr;
  cursor.Skip(1);
  Text values = cursor.rest();
  if (form->opcode != 0) {
    const size_t space = TrimEnd(values).rfind(' ');
    Cursor pid(TrimEnd(values).substr(space + 1));
    if (space == Text::npos || !TakePid(pid, head) || !pid.is_done()) return nullptr;
    // The kernel prints 0 whichever task it was.
    if (head.pid == 0) head.pid = kAbsent;
    values = values.substr(0, space);
  }
  return form->shape.Matches(values) ? &*form : nullptr;
}

bool MmioReader::ReadHead(Text line, Head& head) {
  return ReadLine(line, head) != nullptr && !line.starts_with("MARK 0.000000 Lost");
}

void MmioReader::Split(Text line, Row& row) {
  Form* const form = ReadLine(line, *row.head);
  Require(form != nullptr, "a line of mmiotrace");
  row.BeginFtrace(form->event, line);
  form->shape.AddTo(row);
  if (form->opcode != 0) row.AddNumber("opcode", form->opcode);
  Cursor width(line.substr(form->keyword.size()));
  if (HasWidth(form->keyword)) row.Add("width", TakeDecimal(width));
}

}  // namespace ringmill::text
