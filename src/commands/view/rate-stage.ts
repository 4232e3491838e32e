// Counts each CPU's events in bins of time. It runs in the workers.

import { sliceTask } from '../../engine/slice-runner.js';
import type { HandlerFactory } from '../../engine/slice-task.js';
import { commonColumns, layoutOfColumns } from '../../format/copy-plan.js';
import { readColumns, rowCountOf } from '../../table/packed.js';
import { splitHalves } from '../../table/words.js';

export interface Binning {
  readonly first: bigint;
  readonly binWidth: number;
  readonly binCount: number;
  /** By CPU. */
  readonly lanes: Uint16Array;
  readonly laneCount: number;
}

/** The result has the bins of one lane after another. */
const createHandler: HandlerFactory<Binning, Uint32Array> = ({ pool }, binning) => {
  const { first, binWidth, binCount, lanes, laneCount } = binning;
  const layout = layoutOfColumns(commonColumns().slice(0, 2));
  const [firstHigh, firstLow] = splitHalves(first);
  return {
    layoutFor: () => layout,
    process(rows) {
      const counts = new Uint32Array(laneCount * binCount);
      for (const { batch } of rows.batches()) {
        const [{ values: times }, { values }] = readColumns(batch);
        const cpus = values as Uint16Array;
        const words = new Int32Array(times.buffer, times.byteOffset, 2 * times.length);
        for (let row = 0, rowCount = rowCountOf(batch); row < rowCount; row++) {
          const since =
            (words[2 * row + 1] - firstHigh) * 2 ** 32 + ((words[2 * row] >>> 0) - firstLow);
          counts[
            lanes[cpus[row]] * binCount + Math.min(Math.floor(since / binWidth), binCount - 1)
          ]++;
        }
        pool.recycle(batch);
      }
      return { value: counts, moved: [] };
    },
  };
};

export const rateTask = sliceTask('rates', createHandler);
