import type { ClockUnit } from '../../base/time.js';
import type { AxisModel } from './model.js';

/** Its origin is round, so that round offsets are round times. */
export function axisOf(first: bigint, last: bigint, unit: ClockUnit): AxisModel {
  const step = 10n ** BigInt(String(last - first).length);
  const origin = first - (((first % step) + step) % step);
  return { unit, origin: String(origin), from: Number(first - origin), to: Number(last - origin) };
}
