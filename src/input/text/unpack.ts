// Takes off what people and tools put round the text. Plain text is read where it is.
import { type FileSpan, type OpenFile, readAt } from '../file.js';
import { isHtml, utf16OrderOf } from '../sniff.js';
import { type SpoolContext, spoolAnything } from '../spool.js';
import { linesOfHtml, mapLines, unescapeLines } from './systrace.js';

export interface UnpackedText {
  readonly text: FileSpan;
  /** Innermost first. */
  readonly wrappers: readonly string[];
  readonly warnings: readonly string[];
}

const HEAD_BYTES = 64 << 10;
const PIECE_BYTES = 1 << 20;
const UTF8_MARK = '\xef\xbb\xbf';
// A log that starts with a colour, as `dmesg --color` writes it, has them inside its lines too.
const ESCAPE = '\x1b';
const COLOUR = new RegExp(`${ESCAPE}\\[[\\d;]{0,20}m`, 'g');
const KMSG_RECORD = /^\d{1,3},\d+,\d+,[^;\s]*;/m;
// A web page or a mail keeps the columns in line with them: at a line's start, or after a number.
const NO_BREAK_PADDING = /^(?:[ >]*|.{0,40}[\d\])|] *)\xc2\xa0/m;
// After `TRACE:` comes a zlib header. An old adb turned each LF into CR LF, also in binary data.
const COMPRESSED_ATRACE = /(?:^|\n)TRACE:(\r{0,2}\n)(?=x[^ -\]_-~])/;

/** The first bytes, as Latin-1. */
export function headOf({ fd, offset, sizeBytes }: FileSpan): string {
  return readAt(fd, offset, Math.min(HEAD_BYTES, sizeBytes)).toString('latin1');
}

function skip(text: FileSpan, sizeBytes: number): FileSpan {
  return { fd: text.fd, offset: text.offset + sizeBytes, sizeBytes: text.sizeBytes - sizeBytes };
}

/** As Latin-1, which keeps every byte. */
function* piecesOf({ fd, offset, sizeBytes }: FileSpan): Generator<string> {
  for (let at = 0; at < sizeBytes; at += PIECE_BYTES) {
    yield readAt(fd, offset + at, Math.min(PIECE_BYTES, sizeBytes - at)).toString('latin1');
  }
}

function* asBytes(pieces: Iterable<string>): Generator<Buffer> {
  for (const piece of pieces) yield Buffer.from(piece, 'latin1');
}

function* fromUtf16(text: FileSpan, order: 'le' | 'be'): Generator<Buffer> {
  const decoder = new TextDecoder('utf-16le');
  for (const bytes of asBytes(piecesOf(text))) {
    if (order === 'be') bytes.subarray(0, bytes.length & ~1).swap16();
    yield Buffer.from(decoder.decode(bytes, { stream: true }));
  }
  yield Buffer.from(decoder.decode());
}

function* withNewlines(text: FileSpan, lineEnd: string): Generator<string> {
  let held = '';
  for (const piece of piecesOf(text)) {
    const replaced = (held + piece).replaceAll(lineEnd, '\n');
    held = /\r{0,2}$/.exec(replaced.slice(-2))?.[0] ?? '';
    yield replaced.slice(0, replaced.length - held.length);
  }
  yield held;
}

/** /dev/kmsg escapes all that is not printable, so a stack is one line there. */
function unescapeRecord(line: string): string {
  const start = KMSG_RECORD.exec(line)?.[0];
  if (start === undefined) return line;
  return line.replace(/\\x([\da-f]{2})/g, (_, digits: string) =>
    digits === '0a' ? `\n${start}` : String.fromCharCode(Number.parseInt(digits, 16)),
  );
}

/** A terminal pads every line. Otherwise the blanks that end a marker are its own. */
function isPadded(head: string): boolean {
  const lines = head.split(/\r*\n/).slice(0, -1);
  return (
    lines.every((line) => line === '' || line.endsWith(' ')) &&
    lines.filter(Boolean).length > 1 &&
    lines.some((line) => line !== '' && !/mark_write|print:/.test(line))
  );
}

function withoutLastBlanks(line: string): string {
  let end = line.length;
  while (line[end - 1] === ' ' || line[end - 1] === '\r') end--;
  return line.slice(0, end);
}

export async function unpackText(file: FileSpan, context: SpoolContext): Promise<UnpackedText> {
  const wrappers: string[] = [];
  const warnings: string[] = [];
  let text = file;
  let head = headOf(text);
  const replace = async (
    pieces: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
    wrapper?: string,
  ): Promise<void> => {
    const copy: OpenFile = await spoolAnything(pieces, context);
    if (text.fd !== file.fd) context.files.close(text.fd);
    text = { ...copy, offset: 0 };
    head = headOf(text);
    if (wrapper) wrappers.unshift(wrapper);
  };

  const order = utf16OrderOf(head);
  if (order) await replace(fromUtf16(text, order), 'UTF-16');
  if (head.startsWith(UTF8_MARK)) {
    text = skip(text, UTF8_MARK.length);
    head = headOf(text);
  }

  const atrace = COMPRESSED_ATRACE.exec(head);
  if (atrace) {
    const { inflate } = await import('../unwrap.js');
    const packed = withNewlines(skip(text, atrace.index + atrace[0].length), atrace[1]);
    await replace(inflate(asBytes(packed), 'zlib'), 'compressed atrace');
  } else if (!head.includes('\n') && head.includes('\r')) {
    await replace(asBytes(withNewlines(text, '\r')));
  }
  if (isHtml(head)) {
    await replace(asBytes(linesOfHtml(piecesOf(text), warnings)), 'systrace HTML');
  } else if (/^(?:.*\\n\\\r*\n){2}/.test(head)) {
    await replace(asBytes(unescapeLines(piecesOf(text))));
  } else if (head.startsWith(`${ESCAPE}[`)) {
    await replace(asBytes(mapLines(piecesOf(text), (line) => line.replace(COLOUR, ''))));
  } else if (KMSG_RECORD.test(head)) {
    await replace(asBytes(mapLines(piecesOf(text), unescapeRecord)));
  }
  if (NO_BREAK_PADDING.test(head)) {
    await replace(asBytes(mapLines(piecesOf(text), (line) => line.replaceAll('\xc2\xa0', ' '))));
    warnings.push('the text is padded with no-break spaces, and all of them are read as spaces');
  }
  if (isPadded(head)) await replace(asBytes(mapLines(piecesOf(text), withoutLastBlanks)));
  return { text, wrappers, warnings };
}
