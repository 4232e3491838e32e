import type { KnownGaps, Slice } from '../base/addon-types.js';

/** For a source that knows all its losses and gaps beforehand: those that the slice reports. */
export function knownGapsIn(
  { first, last, isFirst, isLast }: Slice,
  { losses, gaps }: KnownGaps,
  cpus: ReadonlySet<number>,
): KnownGaps {
  const isWithin = (time: bigint): boolean => time >= first && time <= last;
  // The last slice also has the losses that end after it, if they began by then.
  const straddling = isLast ? gaps.filter(({ since, until }) => since <= last && until > last) : [];
  const ends = new Set(straddling.map(({ cpu, until }) => `${cpu} ${until}`));
  return {
    losses: losses.filter(
      ({ cpu, time }) =>
        cpus.has(cpu) && (isWithin(time) || (ends.size > 0 && ends.has(`${cpu} ${time}`))),
    ),
    gaps: gaps.filter(
      ({ cpu, since, until }) =>
        cpus.has(cpu) && (isWithin(since) || (isFirst && since < first && until >= first)),
    ),
  };
}
