// The syntax of the kernel's printf.
import { Unprintable } from './unprintable.js';

export interface Conversion {
  /** The text between the conversion before and this one. */
  readonly before: string;
  readonly flags: string;
  /** `*` takes an argument. */
  readonly width: number | '*' | null;
  readonly precision: number | '*' | null;
  /** Of an integer argument. */
  readonly sizeBytes: number;
  readonly letter: string;
  /** The letters and digits after `%p`. */
  readonly suffix: string;
}

export interface Template {
  readonly conversions: readonly Conversion[];
  readonly after: string;
}

/** The kernel's own lines end at about this length. */
export const MAX_WIDTH = 4096;
const MAX_CONVERSION_COUNT = 1024;
const CONVERSION =
  /%([-+ #0]{0,8})(\*|\d{1,9})?(?:\.(\*|\d{0,9}))?(hh|ll|[hlLqzZt])?(?:([diuxXocs%])|p([a-zA-Z\d]*))/y;
const QUALIFIER_BYTES: Record<string, number> = { hh: 1, h: 2, ll: 8, L: 8, q: 8 };

function amountOf(text: string | undefined): Conversion['width'] {
  if (text === undefined) return null;
  return text === '*' ? text : Math.min(Number(text), MAX_WIDTH);
}

export function parseTemplate(text: string, longBytes: number): Template {
  const conversions: Conversion[] = [];
  let before = '';
  let at = 0;
  for (let percent = text.indexOf('%'); percent >= 0; percent = text.indexOf('%', at)) {
    CONVERSION.lastIndex = percent;
    const match = CONVERSION.exec(text);
    if (!match || conversions.length === MAX_CONVERSION_COUNT) {
      throw new Unprintable('a conversion is not understood');
    }
    const [whole, flags, width, precision, qualifier, letter = 'p', suffix = ''] = match;
    before += text.slice(at, percent) + (letter === '%' ? '%' : '');
    at = percent + whole.length;
    if (letter === '%') continue;
    const sizeBytes = qualifier ? (QUALIFIER_BYTES[qualifier] ?? longBytes) : 4;
    const amounts = { width: amountOf(width), precision: amountOf(precision) };
    conversions.push({ before, flags, ...amounts, sizeBytes, letter, suffix });
    before = '';
  }
  return { conversions, after: before + text.slice(at) };
}
