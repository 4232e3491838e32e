import { damagedInput } from '../../base/error.js';
import type { SplitTime } from './page-file.js';
import { BILLION } from './pages.js';

/** The last whole second that fits 63 bits of nanoseconds. */
const LATEST_SECOND = 9_223_372_035;

/** A tick lasts `divider` cycles of a clock that runs at `hertz`. Both are whole numbers. */
export interface TickRate {
  readonly hertz: number;
  readonly divider: number;
}

/** Splits ticks as they are. */
export const NO_RATE: TickRate = { hertz: BILLION, divider: 1 };

/** Sets `time` to the nanoseconds, rounded down. Every step is exact in a double. */
export function splitTicks(ticks: number, { hertz, divider }: TickRate, time: SplitTime): void {
  const cycles = ticks * divider;
  let rest = cycles % hertz;
  time.billions = (cycles - rest) / hertz;
  if (cycles > Number.MAX_SAFE_INTEGER || time.billions > LATEST_SECOND) {
    throw damagedInput('its times pass 64 bits of nanoseconds; is the tick rate right?');
  }
  time.units = 0;
  for (let scale = 1; scale < BILLION; scale *= 1000) {
    const scaled = rest * 1000;
    rest = scaled % hertz;
    time.units = time.units * 1000 + (scaled - rest) / hertz;
  }
}
