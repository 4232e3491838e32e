// Turns one conversion of a printf format, with its arguments, into a writer.

import { SPACE } from '../../base/text-buffer.js';
import type { Conversion } from '../../format/printf-template.js';
import { Unprintable } from '../../format/unprintable.js';
import { addressFormOf } from './address-text.js';
import { writeBitList, writeBitmap, writeHexBytes } from './byte-text.js';
import { converted } from './c/integers.js';
import { asInteger, asMemory, asText, type CValue, type Memory } from './c/values.js';
import type { KernelNames, SymbolStyle } from './kernel-names.js';
import { choicePlan, literalPlan, lookUpPlan, planOf, prefixedHexPlan, withPlan } from './plan.js';
import { decimalWriter, hexWriter, numberWriter, pad } from './printf.js';
import type { Read, Write } from './record.js';

export interface ConversionArgs {
  readonly value: CValue;
  /** The arguments of each `*`. */
  readonly width?: Read;
  readonly precision?: Read;
}

const SYMBOL_STYLES: Record<string, SymbolStyle> = {
  s: 'module',
  S: 'offset',
  B: 'return',
  f: 'module',
  F: 'offset',
};
const HEX_SEPARATORS: Record<string, number> = { C: 0x3a, D: 0x2d, N: 0 };
const MAX_HEX_BYTES = 64;
const MAX_ERRNO = 4095;

export function symbolStyleOf({ letter, suffix }: Conversion): SymbolStyle | null {
  // %pf and %pF named symbols until Linux 5.5, after which %pfw came to mean something else.
  return letter === 'p' && !suffix.startsWith('fw') ? (SYMBOL_STYLES[suffix[0]] ?? null) : null;
}

/** The width is negative if the value is aligned to the left. */
function widthOf({ width, flags }: Conversion, operands: ConversionArgs): Read | null {
  const isLeft = flags.includes('-');
  const read = operands.width ?? (typeof width === 'number' ? () => width : null);
  return read && isLeft ? (record) => -Math.abs(read(record)) : read;
}

function precisionOf({ precision }: Conversion, operands: ConversionArgs): Read | null {
  return operands.precision ?? (typeof precision === 'number' ? () => precision : null);
}

/** The width and the precision for a plan, with -1 for no precision. Null if an argument gives one. */
function fixedAmounts({ width, precision, flags }: Conversion): [number, number] | null {
  if (width === '*' || precision === '*') return null;
  return [(width ?? 0) * (flags.includes('-') ? -1 : 1), precision ?? -1];
}

/** Cuts and pads as for `%s`. */
function fitted(write: Write, conversion: Conversion, operands: ConversionArgs): Write {
  const [width, precision] = [widthOf(conversion, operands), precisionOf(conversion, operands)];
  if (!width && !precision) return write;
  const writeFitted: Write = (record, out) => {
    const start = out.length;
    write(record, out);
    if (precision) out.length = Math.min(out.length, start + Math.max(precision(record), 0));
    if (width) pad(out, start, width(record));
  };
  const amounts = operands.precision ? null : fixedAmounts(conversion);
  return withPlan(writeFitted, amounts ? planOf('fitted', [write.plan], amounts) : undefined);
}

/** The commonest conversions need no padding, or only that of hex digits. */
function plainInteger({ letter, flags, width, precision }: Conversion, read: Read): Write | null {
  const isZeroed = flags === '0' && typeof width === 'number' && width <= 16;
  const isBare = flags === '' && width === null;
  if (precision !== null || !(isBare || (isZeroed && letter === 'x'))) return null;
  if (letter === 'x') return hexWriter(read, isZeroed ? Math.max(width, 1) : 1);
  return letter === 'd' || letter === 'u' ? decimalWriter(read, letter === 'd') : null;
}

function integer(conversion: Conversion, operands: ConversionArgs): Write {
  const { letter, flags, sizeBytes } = conversion;
  const isSigned = letter === 'd' || letter === 'i';
  const { read } = converted(asInteger(operands.value), { sizeBytes, isSigned });
  const plain = plainInteger(conversion, read);
  if (plain) return plain;
  const writeNumber = numberWriter(letter, flags);
  const [width, precision] = [widthOf(conversion, operands), precisionOf(conversion, operands)];
  const write: Write = (record, out) => {
    const low = read(record);
    const { high } = record;
    writeNumber(out, high, low, width ? width(record) : 0, precision ? precision(record) : 0);
  };
  const amounts = letter === 'o' ? null : fixedAmounts(conversion);
  const text = Buffer.from(letter + flags);
  return withPlan(write, amounts ? planOf('formatted', [read.plan], amounts, { text }) : undefined);
}

/** An address with no symbol is shown in hex, with at least `minDigits`. */
export function symbolWriter(
  read: Read,
  style: SymbolStyle,
  names: KernelNames,
  minDigits = 1,
): Write {
  const symbols = names.symbols(style);
  const write: Write = (record, out) => {
    const low = read(record);
    const { high } = record;
    const symbol = symbols.get(high, low);
    if (symbol) out.literal(symbol);
    else out.prefixedHex(high, low, minDigits);
  };
  return withPlan(write, lookUpPlan(read.plan, symbols, prefixedHexPlan(read.plan, minDigits)));
}

/** A function's bare name, as ftrace's own events show it. */
export function placeWriter(read: Read, names: KernelNames): Write {
  const write = symbolWriter(read, 'bare', names, 8);
  const writePlace: Write = (record, out) => {
    if ((read(record) | record.high) === 0) out.ascii('0');
    else write(record, out);
  };
  return withPlan(writePlace, choicePlan(read.plan, write.plan, literalPlan('0')));
}

/** `%ph` and `%pb`, whose width is the number of bytes or bits to show. */
function counted(suffix: string, { locate }: Memory, count: Read | null, longBytes: number): Write {
  if (suffix[0] === 'b') {
    const write = suffix[1] === 'l' ? writeBitList : writeBitmap;
    return (record, out) => write(record, locate(record), count?.(record) ?? 0, longBytes, out);
  }
  const separator = HEX_SEPARATORS[suffix[1]] ?? SPACE;
  return (record, out) => {
    const sizeBytes = Math.min(Math.abs(count?.(record) ?? 1), MAX_HEX_BYTES);
    writeHexBytes(record, locate(record), sizeBytes, separator, out);
  };
}

function pointee(conversion: Conversion, operands: ConversionArgs, longBytes: number): Write {
  const { suffix } = conversion;
  const memory = asMemory(operands.value);
  const { locate } = memory;
  if (/^[hb]/.test(suffix))
    return counted(suffix, memory, widthOf(conversion, operands), longBytes);
  if (suffix[0] === 'a') {
    const sizeBytes = memory.item?.sizeBytes === 8 ? 8 : longBytes;
    return (record, out) => {
      const low = record.integerAt(locate(record), sizeBytes, false);
      out.prefixedHex(record.high, low, 2 * sizeBytes);
    };
  }
  const form = addressFormOf(suffix);
  if (!form) throw new Unprintable(`%p${suffix} is not known`);
  const write: Write = (record, out) => {
    const at = locate(record);
    if (at + form.sizeBytes <= record.end) form.write(record, at, out);
    else out.ascii('(efault)');
  };
  return fitted(write, conversion, operands);
}

function pointer(conversion: Conversion, operands: ConversionArgs, names: KernelNames): Write {
  const { longBytes } = names;
  const { suffix, width, flags } = conversion;
  const style = symbolStyleOf(conversion);
  if (!style && !/^(?:[xKe]|$)/.test(suffix)) return pointee(conversion, operands, longBytes);
  const value = converted(asInteger(operands.value), { sizeBytes: longBytes, isSigned: false });
  if (style) return fitted(symbolWriter(value.read, style, names), conversion, operands);
  const padding = width === null ? { width: 2 * longBytes, flags: `${flags}0` } : {};
  const asHex = { ...conversion, letter: 'x', sizeBytes: longBytes, ...padding };
  const writeHex = integer(asHex, { ...operands, value });
  if (suffix[0] !== 'e') return writeHex;
  // The names of errors differ between architectures; a kernel built without them prints numbers.
  return (record, out) => {
    const low = value.read(record);
    const isError = low < 0 && low >= -MAX_ERRNO && (longBytes === 4 || record.high === -1);
    if (isError) out.signed(-1, low);
    else writeHex(record, out);
  };
}

export function compileConversion(
  conversion: Conversion,
  operands: ConversionArgs,
  names: KernelNames,
): Write {
  const { letter } = conversion;
  if (letter === 'p') return pointer(conversion, operands, names);
  if (letter === 's') return fitted(asText(operands.value, names).write, conversion, operands);
  if (letter !== 'c') return integer(conversion, operands);
  const { read } = asInteger(operands.value);
  const write: Write = (record, out) => out.byte(read(record));
  return fitted(
    withPlan(write, planOf('character', [read.plan])),
    { ...conversion, precision: null },
    operands,
  );
}
