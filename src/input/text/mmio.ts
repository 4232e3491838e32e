// The log of the mmiotrace tracer. Its lines name no CPU and no task.
import { findLast, skipDigits, skipSet, startsWith, trimmedEnd, WORD_BYTES } from './bytes.js';
import { ABSENT, ClockKind, type Head, readPid, readTime } from './head.js';
import { Pattern } from './pattern.js';
import type { Row } from './row.js';
import { ValueReading } from './values.js';

interface Form {
  readonly keyword: string;
  readonly event: string;
  /** The kernel's number for the keyword. */
  readonly opcode: string;
  readonly hasWidth: boolean;
  readonly pattern: Pattern;
}

const ACCESS = '{map_id:int} {phys:hex} {value:hex} {pc:hex}';
const FORMS: readonly Form[] = [
  ['R ', 'mmiotrace_rw', '1', ACCESS],
  ['W ', 'mmiotrace_rw', '2', ACCESS],
  ['MAP ', 'mmiotrace_map', '3', '{map_id:int} {phys:hex} {virt:hex} {len:hex} {pc:hex}'],
  ['UNMAP ', 'mmiotrace_map', '4', '{map_id:int} {pc:hex}'],
  ['UNKNOWN ', 'mmiotrace_rw', '5', '{map_id:int} {phys:hex} {data:word} {pc:hex}'],
  ['MARK ', 'print', '', '{buf:rest}'],
].map(([keyword, event, opcode, source]) => ({
  keyword,
  event,
  opcode,
  hasWidth: source === ACCESS,
  pattern: new Pattern(source),
}));

function formAt(bytes: Uint8Array, start: number, end: number): Form | null {
  for (const form of FORMS) if (startsWith(bytes, start, end, form.keyword)) return form;
  return null;
}

/** Leaves the values in the form's pattern. */
function readLine(head: Head, bytes: Uint8Array, start: number, end: number): Form | null {
  const form = formAt(bytes, start, end);
  if (!form) return null;
  head.reset('mmio');
  head.textStart = start;
  let at = start + form.keyword.length;
  if (form.hasWidth) at = skipDigits(bytes, at, end) + 1;
  at = readTime(head, bytes, at, end);
  if (at === ABSENT || head.clock !== ClockKind.nanoseconds) return null;
  at = Math.min(at + 1, end);
  if (form.event === 'print') return form.pattern.matches(bytes, at, end) ? form : null;
  const last = trimmedEnd(bytes, at, end);
  const space = findLast(bytes, at, last, ' ');
  if (space < 0 || readPid(head, bytes, space + 1, last) !== last) return null;
  // The kernel prints 0 whichever task it was.
  if (head.pid === 0) head.pid = ABSENT;
  return form.pattern.matches(bytes, at, space) ? form : null;
}

export function readMmioHead(head: Head, bytes: Uint8Array, start: number, end: number): boolean {
  return readLine(head, bytes, start, end) !== null;
}

/** For a line that `readMmioHead` took. */
export function splitMmio(row: Row, start: number, end: number): void {
  const { bytes } = row;
  const form = readLine(row.head, bytes, start, end) as Form;
  row.beginFtrace(form.event, start);
  form.pattern.addTo(row);
  if (form.event !== 'print') row.addMadeUp('opcode', form.opcode, ValueReading.any);
  const width = start + form.keyword.length;
  if (form.hasWidth)
    row.addNamed('width', width, skipSet(bytes, width, end, WORD_BYTES), ValueReading.any);
}
