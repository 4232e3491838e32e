// Arrays as the kernel spells them. Each stops at the end of the record.

import { NEWLINE, SPACE, type TextBuffer } from '../../base/text-buffer.js';
import type { Locate, RecordCursor, Write } from './record.js';

const COMMA = 0x2c;

/** A separator of 0 is none. */
export function writeHexBytes(
  record: RecordCursor,
  start: number,
  count: number,
  separator: number,
  out: TextBuffer,
): void {
  for (let at = start, end = Math.min(start + count, record.end); at < end; at++) {
    if (at > start && separator !== 0) out.byte(separator);
    out.hex(0, record.bytes[at], 2);
  }
}

/** `{0x1,0x2}` or `{1,2}`. It stops before an item that would pass the array's `limit`. */
export function itemsWriter(
  locate: Locate,
  itemBytes: number,
  style: 'hex' | 'signed' | 'unsigned',
): Write {
  const [isHex, isSigned] = [style === 'hex', style === 'signed'];
  return (record, out) => {
    const start = locate(record);
    out.ascii('{');
    for (let at = start; at + itemBytes <= record.limit; at += itemBytes) {
      if (at > start) out.byte(COMMA);
      const low = record.integerAt(at, itemBytes, isSigned);
      if (isHex) out.prefixedHex(record.high, low);
      else if (isSigned) out.signed(record.high, low);
      else out.unsigned(record.high, low);
    }
    out.ascii('}');
  };
}

/** Bits 32n to 32n + 31 of an array of the kernel's longs. */
function bitmapWord(record: RecordCursor, start: number, index: number, longBytes: number): number {
  const place = longBytes === 8 && !record.isLittleEndian ? index ^ 1 : index;
  return record.integerAt(start + 4 * place, 4, false);
}

/** `00000001,0000ff00`, with the highest bits first. */
export function writeBitmap(
  record: RecordCursor,
  start: number,
  wantedBits: number,
  longBytes: number,
  out: TextBuffer,
): void {
  const bitCount = Math.min(wantedBits, 8 * (record.end - start));
  for (let index = (bitCount - 1) >> 5; index >= 0; index--) {
    const usedBits = Math.min(bitCount - 32 * index, 32);
    const word = bitmapWord(record, start, index, longBytes) & (-1 >>> (32 - usedBits));
    out.hex(0, word, (usedBits + 3) >> 2);
    if (index > 0) out.byte(COMMA);
  }
}

/** `0,4-7` */
export function writeBitList(
  record: RecordCursor,
  start: number,
  wantedBits: number,
  longBytes: number,
  out: TextBuffer,
): void {
  const bitCount = Math.min(wantedBits, 8 * (record.end - start));
  const textStart = out.length;
  for (let bit = 0, runStart = 0; bit <= bitCount; bit++) {
    if (bit < bitCount && (bitmapWord(record, start, bit >> 5, longBytes) >>> bit) & 1) continue;
    if (runStart < bit) {
      if (out.length > textStart) out.byte(COMMA);
      out.unsigned(0, runStart);
    }
    if (runStart < bit - 1) {
      out.ascii('-');
      out.unsigned(0, bit - 1);
    }
    runStart = bit + 1;
  }
}

export interface DumpStyle {
  readonly prefix: Write;
  readonly showsOffsets: boolean;
  readonly rowBytes: number;
  readonly groupBytes: number;
  readonly showsText: boolean;
}

export function writeHexDump(
  record: RecordCursor,
  start: number,
  count: number,
  style: DumpStyle,
  out: TextBuffer,
): void {
  const { rowBytes } = style;
  const end = Math.min(start + count, record.end);
  out.byte(NEWLINE);
  for (let row = start; row < end; row += rowBytes) {
    const rowEnd = Math.min(row + rowBytes, end);
    const groupBytes = (rowEnd - row) % style.groupBytes === 0 ? style.groupBytes : 1;
    style.prefix(record, out);
    if (style.showsOffsets) {
      out.hex(0, row - start, 8);
      out.ascii(': ');
    }
    const hexStart = out.length;
    for (let at = row; at < rowEnd; at += groupBytes) {
      if (at > row) out.byte(SPACE);
      const low = record.integerAt(at, groupBytes, false);
      out.hex(record.high, low, 2 * groupBytes);
    }
    if (style.showsText) {
      out.spaces(hexStart + 2 * rowBytes + rowBytes / groupBytes + 1 - out.length);
      for (let at = row; at < rowEnd; at++) {
        const byte = record.bytes[at];
        out.byte(byte >= SPACE && byte < 0x7f ? byte : 0x2e);
      }
    }
    out.byte(NEWLINE);
  }
}
