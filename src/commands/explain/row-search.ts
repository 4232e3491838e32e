// The loops over all held rows. Each is a small function of its own, which V8 compiles quickly.

import type { Offsets } from '../../table/offsets.js';

export const PID_SLOT_COUNT: number = 1 << 12;

/** Gives each row the earliest start among it and those after it, which tells a watcher when to stop. */
export function findEarliestStarts(
  offsets: Offsets,
  starts: Int32Array,
  earliest: Float64Array,
): void {
  for (let row = earliest.length - 1, least = Number.POSITIVE_INFINITY; row >= 0; row--) {
    const start = offsets.at(starts, row);
    if (start < least) least = start;
    earliest[row] = least;
  }
}

/** The rows that start by the `latest` time that is wanted of their PID's slot. */
export function findWanted(
  offsets: Offsets,
  starts: Int32Array,
  pids: Int32Array,
  latest: Float64Array,
): number[] {
  const rows: number[] = [];
  for (let row = 0; row < pids.length; row++)
    if (offsets.at(starts, row) <= latest[pids[row] & (PID_SLOT_COUNT - 1)]) rows.push(row);
  return rows;
}

/** Of the rows from `first` up to `end`. */
export function rowsBegunBy(
  time: number,
  offsets: Offsets,
  starts: Int32Array,
  first: number,
  end: number,
): number[] {
  const rows: number[] = [];
  for (let row = first; row < end; row++) if (offsets.at(starts, row) <= time) rows.push(row);
  return rows;
}

/** Those of `rows` that are of these threads, and overlap this time. */
export function rowsWithin(
  { from, to, pids: wanted }: { from: number; to: number; pids: readonly number[] },
  offsets: Offsets,
  rows: readonly number[],
  [pids, starts, ends]: readonly Int32Array[],
): number[] {
  return rows.filter(
    (row) =>
      wanted.includes(pids[row]) && offsets.at(ends, row) >= from && offsets.at(starts, row) <= to,
  );
}
