import { invalidArgument } from './error.js';
import type { ClockUnit } from './time-text.js';
import { parseAmount, TIME_UNITS } from './units.js';

export { type ClockUnit, formatDuration, formatLength, formatTime } from './time-text.js';

export const EARLIEST_TIME: bigint = -(2n ** 63n);
export const LATEST_TIME: bigint = 2n ** 63n - 1n;

// `Math.min` and `Math.max` take no BigInt.
export const earlierOf = (left: bigint, right: bigint): bigint =>
  left - right < 0n ? left : right;
export const laterOf = (left: bigint, right: bigint): bigint => (left - right > 0n ? left : right);

function parseText(name: string, text: string, unit: ClockUnit): bigint {
  if (unit === 'ticks') {
    if (/^-?\d+$/.test(text.trim())) return BigInt(text);
    throw invalidArgument(name, 'a whole number of ticks on this clock', text);
  }
  const time = parseAmount(text, TIME_UNITS, 'ns', 's');
  if (time?.isExact) return time.count;
  throw invalidArgument(name, 'a time such as 12.000345 (seconds), 12ms or 12000345ns', text);
}

/** Exactly, with no floating point. Text with no unit is in seconds, as the kernel prints it. */
export function parseTime(name: string, value: bigint | string, unit: ClockUnit): bigint {
  if (typeof value !== 'bigint' && typeof value !== 'string') {
    throw invalidArgument(name, 'a bigint or a string', value);
  }
  const time = typeof value === 'bigint' ? value : parseText(name, value, unit);
  if (time >= EARLIEST_TIME && time <= LATEST_TIME) return time;
  throw invalidArgument(
    name,
    'within 64 bits of nanoseconds (add "ns" if it is not seconds)',
    value,
  );
}
