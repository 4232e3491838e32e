// Times, sizes and rates as people write them. The arithmetic is exact: there is no floating point.
import { invalidArgument } from './error.js';
import { type Check, isIntegerIn, must } from './validate.js';

/** For each spelling of a unit, how many of the smallest unit it is. */
type Units = Readonly<Record<string, bigint>>;

export const TIME_UNITS: Units = {
  ns: 1n,
  us: 1000n,
  // The micro sign and the Greek letter look alike, and keyboards give either.
  '\u00b5s': 1000n,
  '\u03bcs': 1000n,
  ms: 1_000_000n,
  s: 1_000_000_000n,
  min: 60_000_000_000n,
  h: 3_600_000_000_000n,
};

/** `M`, `MB` and `MiB` are all 1024 KiB, as in tracefs. */
const SIZE_UNITS: Units = Object.fromEntries(
  Object.entries({ k: 10n, K: 10n, M: 20n, G: 30n }).flatMap(([prefix, bits]) =>
    ['', 'B', 'iB'].map((ending) => [prefix + ending, 1n << bits]),
  ),
);

const RATE_UNITS: Units = { hz: 1n, khz: 1000n, mhz: 1_000_000n, ghz: 1_000_000_000n };

/**
 * Reads a number and its unit, and counts it in `resultUnit`, rounded away from zero. A number with
 * no unit is in `bareUnit`, or is refused if there is none. Null if the text is no such amount.
 */
export function parseAmount(
  text: string,
  units: Units,
  resultUnit: string,
  bareUnit = '',
): { count: bigint; isExact: boolean } | null {
  const [, sign, whole, fraction = '', unit = bareUnit] =
    /^(-?)(?=\.?\d)(\d*)(?:\.(\d*))?\s*(\p{L}+)?$/u.exec(text.trim()) ?? [];
  if (whole === undefined || !Object.hasOwn(units, unit)) return null;
  const dividend = BigInt(whole + fraction) * units[unit];
  const divisor = 10n ** BigInt(fraction.length) * units[resultUnit];
  const count = (dividend + divisor - 1n) / divisor;
  return { count: sign ? -count : count, isExact: dividend % divisor === 0n };
}

/** Rounded up, since timers count whole milliseconds. NaN if the text is no time. */
export function parseMilliseconds(text: string, bareUnit?: 'ms' | 's'): number {
  return Number(parseAmount(text, TIME_UNITS, 'ms', bareUnit)?.count);
}

/** Rounded up. NaN if the text is no size. */
export function parseKib(text: string, bareUnit?: 'K'): number {
  return Number(parseAmount(text, SIZE_UNITS, 'K', bareUnit)?.count);
}

export const aTickRate: Check<number> = must(
  'a whole number of hertz from 1 to 10^12',
  isIntegerIn(1, 1e12),
);

/** Such as `781kHz` or `1.5mhz`; hertz if it has no unit. */
export function parseTickRate(text: string): number {
  const rate = parseAmount(text.toLowerCase(), RATE_UNITS, 'hz', 'hz');
  if (!rate) throw invalidArgument('the tick rate', 'such as 781kHz or 1MHz', text);
  return aTickRate('the tick rate', rate.isExact ? Number(rate.count) : text);
}
