// The first release kept only where a gap ends. It begins at that CPU's last event before then.
import type { SliceFacts } from '../../base/addon-types.js';
import type { Steps } from '../../base/steps.js';
import { EARLIEST_TIME } from '../../base/time.js';
import { joinHalves, splitHalves, wordsOf } from '../../table/words.js';
import type { StoredInstance } from '../capture.js';
import { readWhole } from './table-file.js';

export function* findGaps({
  tables,
  losses,
}: Pick<StoredInstance, 'tables' | 'losses'>): Steps<SliceFacts['gaps']> {
  const gaps = losses
    .map(({ cpu, time, count }) => ({ cpu, since: EARLIEST_TIME, until: time, count }))
    .sort((left, right) => Number(left.until - right.until));
  const ends = gaps.map(({ until }) => splitHalves(until));
  for (const file of gaps.length > 0 ? tables.flatMap(({ files }) => files) : []) {
    /** By CPU: the halves of its last time so far in this file. */
    const [highs, lows]: number[][] = [[], []];
    let next = 0;
    const settle = (gap: (typeof gaps)[number]): void => {
      const last = gap.cpu in highs ? joinHalves(highs[gap.cpu], lows[gap.cpu]) : EARLIEST_TIME;
      if (last > gap.since) gap.since = last;
    };
    for (const { rowCount, columns } of readWhole(file, [0, 1])) {
      const [times, cpus] = [wordsOf(columns[0].values), columns[1].values as Uint16Array];
      for (let row = 0; row < rowCount; row++) {
        const high = times[2 * row + 1];
        const low = times[2 * row] >>> 0;
        while (next < gaps.length && (ends[next][0] - high || ends[next][1] - low) <= 0)
          settle(gaps[next++]);
        highs[cpus[row]] = high;
        lows[cpus[row]] = low;
      }
      yield;
    }
    gaps.slice(next).forEach(settle);
  }
  return gaps;
}
