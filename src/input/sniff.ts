// Tells what a file is from its first bytes.
import { RingmillError } from '../base/error.js';
import { asBuffer } from '../base/text.js';
import { countLeadingEvents, EVENT_BYTES } from './sven/tags.js';

export type InputKind =
  | 'trace.dat'
  | 'perf.data'
  | 'Perfetto'
  | 'tar'
  | 'gzip'
  | 'zstd'
  | 'zip'
  | 'text'
  | 'SVEN'
  | 'Data Streams';

export const SNIFFED_BYTES = 4096;
// A SVEN log may have no header, and its first time may look like another kind's magic.
const CONVINCING_EVENT_COUNT = 16;
const CONVINCING_PACKET_COUNT = 2;

// Each is tried on the bytes as Latin-1 text.
const READABLE: readonly (readonly [InputKind, (head: string) => boolean])[] = [
  ['trace.dat', (head) => head.startsWith('\x17\x08Dtracing')],
  ['perf.data', (head) => /^(?:PERFILE2|2ELIFREP)/.test(head)],
  ['zip', (head) => head.startsWith('PK\x03\x04') || head.startsWith('PK\x05\x06')],
  ['gzip', (head) => head.startsWith('\x1f\x8b')],
  // The second is a skippable frame, with which parallel compressors start.
  ['zstd', (head) => head.startsWith('(\xb5/\xfd') || head.startsWith('*M\x18', 1)],
  ['tar', (head) => head.startsWith('ustar', 257)],
  // The second is the event that opens a saved log.
  ['SVEN', (head) => /^(?:(?:1FVS|SVF1).{0,8}\0|\0{4}\xff{4}.\0{3})/s.test(head)],
  ['Data Streams', (head) => ['\xf1\xde\xbc\x1a', '\x1a\xbc\xde\xf1'].includes(head.slice(0, 4))],
];

const UNPACK = 'unpack it first (gzip, zstd and zip are read as they are)';
const RECORD = 'ringmill reads what trace-cmd, perf and Perfetto record';
const FOREIGN: readonly (readonly [string, (head: string) => boolean])[] = [
  ['empty', (head) => head === ''],
  ['a perf.data file from before Linux 3.4', (head) => /^(?:PERFFILE|ELIFFREP)/.test(head)],
  [`compressed with xz; ${UNPACK}`, (head) => head.startsWith('\xfd7zXZ\0')],
  [`compressed with bzip2; ${UNPACK}`, (head) => /^BZh\d/.test(head)],
  [`compressed with lz4; ${UNPACK}`, (head) => head.startsWith('\x04"M\x18')],
  [
    'a Data Streams file of Python pickles, which are programs and are never run; give the raw DSUI or DSKI file',
    (head) => /^(?:\xef\xbe\xad\xde|\xde\xad\xbe\xef)/.test(head),
  ],
  [
    'a Data Streams file of the kind "raw2", whose layout is not known',
    (head) => /^(?:\xf2\xde\xbc\*|\*\xbc\xde\xf2)/.test(head),
  ],
  ['a Parquet file, which is already a table', (head) => head.startsWith('PAR1')],
  ['an Arrow file, which is already a table', (head) => head.startsWith('ARROW1')],
  [
    `a CTF (LTTng) trace; ${RECORD}`,
    (head) => /^(?:\xc1.\xfc\xc1|\xc1\xfc.\xc1|W.\xd1u)/.test(head),
  ],
  ['a Git LFS pointer; run `git lfs pull`', (head) => head.startsWith('version https://git-lfs')],
  [`JSON; ${RECORD}`, (head) => /^\s*[[{]\s*[{"]/.test(head)],
];

/** Where the protobuf field at `start` ends, which may be past the head. NaN if there is none. */
function skipField(head: string, start: number): { payload: number; end: number } {
  let at = start;
  const varint = (): number => {
    let value = 0;
    for (let scale = 1, byte = 0x80; byte >= 0x80 && at < head.length; scale *= 128) {
      byte = head.charCodeAt(at++);
      value += (byte & 0x7f) * scale;
    }
    return value;
  };
  const tag = varint();
  const value = tag % 8 === 0 || tag % 8 === 2 ? varint() : 0;
  const sizeBytes = [0, 8, value, undefined, undefined, 4][tag % 8];
  return {
    payload: at,
    end: tag < 8 && at < head.length ? Number.NaN : at + (sizeBytes ?? Number.NaN),
  };
}

/**
 * A Perfetto trace has no magic. It is a row of protobuf fields with the number 1, each made of
 * fields itself. Text that starts with a newline can pass for a few, but lacks their control bytes.
 */
function isPerfetto(head: string): boolean {
  let at = 0;
  for (let count = 0; count < CONVINCING_PACKET_COUNT && at < head.length; count++) {
    const { payload, end } = skipField(head, at);
    if (head[at] !== '\n') return false;
    for (at = payload; at < Math.min(end, head.length); ) at = skipField(head, at).end;
    if (!(at === end || (at >= head.length && at <= end))) return false;
  }
  return /[^\t\n\r -\xff]/.test(head.slice(0, at).replaceAll('\x1b[', ''));
}

const TRACE_TEXT =
  /^(?:# tracer:|TRACE:|cpus=\d|VERSION 20070824|.{0,120}Dumping ftrace buffer:|[RW] \d \d+\.\d| *\d+\) .{0,60}\|)|[\d)] +\[\d+\] .{0,24}\d: |\d(?:\.\d{6}(?:\d{3})?(?:: | \|)|us.: |ms\): )/m;

/** Whether some line is one that only a trace has. `text` is Latin-1, and may be cut anywhere. */
export function showsTraceText(text: string): boolean {
  // Without its zeros, UTF-16 reads as ASCII.
  return TRACE_TEXT.test(text.replaceAll('\0', ''));
}

/** By the byte-order mark, or by the zero in each character. */
export function utf16OrderOf(head: string): 'le' | 'be' | null {
  if (/^(?:\xff\xfe(?!\0\0)|(?:[\t-~]\0){8})/.test(head)) return 'le';
  return /^(?:\xfe\xff|(?:\0[\t-~]){8})/.test(head) ? 'be' : null;
}

export function isHtml(head: string): boolean {
  return /^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*<(?:!doctype|html)/i.test(
    head.replaceAll('\0', ''),
  );
}

const foreignKindOf = (head: string): string | undefined =>
  FOREIGN.find(([, matches]) => matches(head))?.[0];

/** Says what the input is instead, as far as its first bytes tell. */
export function notACapture(head: string, name: string): RingmillError {
  const description = isHtml(head)
    ? `an HTML page with no ftrace text in it; ${RECORD}`
    : (foreignKindOf(head) ??
      'not a trace.dat or perf.data file, a Perfetto trace, a copy of tracefs or ftrace text, nor from SVEN or Data Streams');
  return new RingmillError('UNSUPPORTED_INPUT', `${name} is ${description}`);
}

/**
 * Throws for a kind that is not read. `name` is for that message. Any text passes, since a banner
 * or a viewer's code may come before the trace.
 */
export function sniff(firstBytes: Uint8Array, name: string): InputKind {
  const head = asBuffer(firstBytes).toString('latin1', 0, SNIFFED_BYTES);
  const svenEventCount = countLeadingEvents(asBuffer(firstBytes));
  if (svenEventCount >= CONVINCING_EVENT_COUNT) return 'SVEN';
  const kind = READABLE.find(([, matches]) => matches(head))?.[0];
  if (kind) return kind;
  if (isPerfetto(head)) return 'Perfetto';
  const foreign = foreignKindOf(head);
  const isDoubtful = foreign === undefined || head.startsWith('\n');
  const isPlain = !head.includes('\0') || utf16OrderOf(head) !== null;
  if ((isDoubtful && showsTraceText(head)) || (foreign === undefined && isPlain)) return 'text';
  if (svenEventCount > 0 && head.length === svenEventCount * EVENT_BYTES) return 'SVEN';
  throw notACapture(head, name);
}
