// Times and durations as text. The page's script has this too, so it imports nothing.

export type ClockUnit = 'ns' | 'ticks';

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

/** As `formatDuration`, on a clock of either unit. */
export function formatLength(length: number, unit: ClockUnit): string {
  return unit === 'ns' ? formatDuration(length) : `${length} ticks`;
}
