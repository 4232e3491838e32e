import { invalidArgument } from './error.js';
import { parseAmount, TIME_UNITS } from './units.js';

export type ClockUnit = 'ns' | 'ticks';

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

/** Seconds with nine decimals, or ticks. `parseTime` reads it back. */
export function formatTime(time: bigint, unit: ClockUnit): string {
  if (unit === 'ticks') return String(time);
  const digits = String(time < 0n ? -time : time).padStart(10, '0');
  return `${time < 0n ? '-' : ''}${digits.slice(0, -9)}.${digits.slice(-9)}`;
}

const DURATION_UNITS = ['ns', 'us', 'ms', 's'];

/** For people: four digits, and a unit that `parseTime` reads. */
export function formatDuration(lengthNs: number): string {
  let [value, unit] = [lengthNs, 0];
  for (; Math.abs(value) >= 999.95 && unit < DURATION_UNITS.length - 1; unit++) value /= 1000;
  const digits = unit === 0 || Math.abs(value) >= 999.95 ? value.toFixed(0) : value.toPrecision(4);
  return `${digits} ${DURATION_UNITS[unit]}`;
}
