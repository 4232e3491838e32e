// The kernel's printf: its rules for numbers and padding.

import { SPACE, type TextBuffer, ZERO } from '../../base/text-buffer.js';
import { MAX_WIDTH } from '../../format/printf-template.js';
import { planOf, withPlan } from './plan.js';
import type { Read, Write } from './record.js';

/** Pads the text since `start` with spaces: before it, or if the width is negative, after it. */
export function pad(out: TextBuffer, start: number, width: number): void {
  const count = Math.min(Math.abs(width), MAX_WIDTH) - (out.length - start);
  out.insert(width < 0 ? out.length : start, SPACE, count);
}

export function decimalWriter(read: Read, isSigned: boolean): Write {
  const write: Write = (record, out) => {
    const low = read(record);
    if (isSigned) out.signed(record.high, low);
    else out.unsigned(record.high, low);
  };
  return withPlan(write, planOf('decimal', [read.plan], [isSigned]));
}

export function hexWriter(read: Read, minDigits = 1): Write {
  const write: Write = (record, out) => {
    const low = read(record);
    out.hex(record.high, low, minDigits);
  };
  return withPlan(write, planOf('hex', [read.plan], [minDigits]));
}

type NumberWriter = (
  out: TextBuffer,
  high: number,
  low: number,
  width: number,
  precision: number,
) => void;

/** Unlike C's, the kernel's `%#x` gives `0x0` for zero, and a precision does not cancel `%0`. */
export function numberWriter(letter: string, flags: string): NumberWriter {
  const isSigned = letter === 'd' || letter === 'i';
  const isHex = letter === 'x' || letter === 'X';
  const plusSign = !isSigned ? '' : flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
  const [hasPrefix, padsWithZeros] = [flags.includes('#'), flags.includes('0')];
  return (out, high, low, width, precision) => {
    const start = out.length;
    const isNegative = isSigned && high < 0;
    if (!isNegative) out.ascii(plusSign);
    if (hasPrefix && isHex) out.ascii('0x');
    if (hasPrefix && letter === 'o' && (high | low) !== 0) out.byte(ZERO);
    const digitsStart = out.length + (isNegative ? 1 : 0);
    if (isHex) out.hex(high, low, 1);
    else if (isSigned) out.signed(high, low);
    else if (letter === 'o') out.octal(high, low);
    else out.unsigned(high, low);
    const zeroedWidth = padsWithZeros ? width - (digitsStart - start) : 0;
    const digitCount = Math.min(Math.max(precision, zeroedWidth), MAX_WIDTH);
    out.insert(digitsStart, ZERO, digitCount - (out.length - digitsStart));
    if (letter === 'X') out.upperCaseFrom(start);
    pad(out, start, width);
  };
}
