// Judges a trace clock by the system's monotonic clock.
import { sumOf } from '../../base/sum.js';

export interface ClockSample {
  readonly ticks: bigint;
  /** The system's clock just before the marker was written, and just after. */
  readonly beforeNs: bigint;
  readonly afterNs: bigint;
}

export interface ClockRate {
  readonly hertz: number;
  /** The standard deviation of the intervals' rates, as a share of `hertz`. */
  readonly spread: number;
  readonly isStable: boolean;
}

const TOLERATED_SHARE = 0.001;

/** It needs two samples or more. Only what a slow write cannot explain counts as unstable. */
export function judgeClock(samples: readonly ClockSample[]): ClockRate {
  const between = (first: ClockSample, last: ClockSample): { hertz: number; doubt: number } => {
    const [shortestNs, longestNs] = [last.beforeNs - first.afterNs, last.afterNs - first.beforeNs];
    const hertz = (2e9 * Number(last.ticks - first.ticks)) / Number(shortestNs + longestNs);
    return { hertz, doubt: Number(longestNs - shortestNs) / Number(2n * shortestNs) };
  };
  const whole = between(samples[0], samples[samples.length - 1]);
  const errors = samples.slice(1).map((sample, index) => {
    const { hertz, doubt } = between(samples[index], sample);
    return { share: Math.abs(hertz / whole.hertz - 1), doubt: doubt + whole.doubt };
  });
  const variance = sumOf(errors, ({ share }) => share ** 2) / errors.length;
  const isStable = errors.every(({ share, doubt }) => share <= TOLERATED_SHARE + doubt);
  return { hertz: whole.hertz, spread: Math.sqrt(variance), isStable };
}
