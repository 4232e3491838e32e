// From TSC values to nanoseconds.

/** Gives nanoseconds, or ticks where no rate is known. */
export type TscClock = (tsc: bigint) => bigint;

const NANOSECONDS_PER_SECOND = 1_000_000_000n;

export const TICKS: TscClock = (tsc) => tsc;

function atRate(hertz: bigint): TscClock {
  return (ticks) => (ticks * NANOSECONDS_PER_SECOND) / hertz;
}

/** `state` is a clock record's members. Null if nothing gives a rate. */
export function clockOf(
  state: Record<string, bigint> | null,
  tickRateHz?: number,
): TscClock | null {
  const given = tickRateHz === undefined ? null : atRate(BigInt(tickRateHz));
  if (!state) return given;
  const { seconds, nanoseconds, clock_tsc: origin, tsc_khz: kilohertz, shift, mult } = state;
  const byKilohertz = kilohertz > 0n ? atRate(1000n * kilohertz) : null;
  const scaled: TscClock = (ticks) => (ticks * mult) >> shift;
  const elapsed = given ?? (mult > 0n && shift < 64n ? scaled : byKilohertz);
  const wallTime = seconds * NANOSECONDS_PER_SECOND + nanoseconds;
  return elapsed && ((tsc) => wallTime + elapsed(tsc - origin));
}
