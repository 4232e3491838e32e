// Counts each CPU's events in bins of time. It runs in the workers, since it sees every event.

import { concatOrdered, keepTables, orderedOf } from '../table/ordered-batch.js';
import { columnOf } from '../table/schema.js';
import { madeTable, type Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { HALF, splitHalves, wordsOf } from '../table/words.js';
import { needsOf, type Stage, stageOf } from './stage.js';

export interface Binning {
  readonly first: bigint;
  readonly binWidth: number;
  readonly binCount: number;
  /** By CPU: the row of bins that its events are counted in. */
  readonly rowOfCpu: Uint16Array;
}

/** `bin` numbers the bins of one row after another. A bin may come many times. */
export const BIN_TABLE: Table = madeTable('time_bins', 'counter', [
  columnOf('bin', 'uint32'),
  columnOf('count', 'uint32'),
]);

export function timeBins(binning: Binning): Stage {
  const { first, binWidth, binCount, rowOfCpu } = binning;
  const [firstHigh, firstLow] = splitHalves(first);
  return stageOf({
    name: 'timeBins',
    needs: needsOf(['all'], []),
    madeTables: [BIN_TABLE.name],
    worker: { moduleUrl: null, name: 'timeBins', given: binning },
    create(port) {
      const counts = new Uint32Array((rowOfCpu[rowOfCpu.length - 1] + 1) * binCount);
      const bins = new TableBuilder(BIN_TABLE);
      return {
        process(batch) {
          const used: number[] = [];
          for (const { columns, rowCount } of batch.parts) {
            const [times, cpus] = [wordsOf(columns[0].values), columns[1].values as Uint16Array];
            for (let row = 0; row < rowCount; row++) {
              const since =
                (times[2 * row + 1] - firstHigh) * HALF + ((times[2 * row] >>> 0) - firstLow);
              const bin =
                rowOfCpu[cpus[row]] * binCount +
                Math.min(Math.max(Math.floor(since / binWidth), 0), binCount - 1);
              if (counts[bin]++ === 0) used.push(bin);
            }
          }
          for (const bin of used) {
            bins.addRow([bin, counts[bin]]);
            counts[bin] = 0;
          }
          port.send(concatOrdered([keepTables(batch, port.passes), orderedOf(bins.take())]));
        },
      };
    },
  });
}
