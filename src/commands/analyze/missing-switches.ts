// A capture does not say that it was recorded with a filter. But where switches were filtered out,
// the task that leaves a CPU is not the one that last came to it.
import { counted } from '../../base/text.js';
import { MAX_CPU_COUNT } from '../../input/capture.js';
import { matcherOf, needsOf, type Stage, stageOf } from '../../pipeline/stage.js';
import { type Cells, integerCells } from '../../table/cells.js';
import { CPU_COLUMN } from '../../table/table.js';

const SWITCH = ['sched:sched_switch'];
const PIDS = ['prev_pid', 'next_pid'];
const UNKNOWN = -1;

/** Counts the switches away from another task than the one that the CPU last switched to. */
function countBreaks(
  [cpus, leaving, coming]: readonly Cells[],
  rowCount: number,
  runningPids: Int32Array,
): number {
  let count = 0;
  for (let row = 0; row < rowCount; row++) {
    const cpu = cpus.low(row);
    const running = runningPids[cpu];
    if (running !== UNKNOWN && running !== leaving.low(row)) count++;
    runningPids[cpu] = coming.low(row);
  }
  return count;
}

/** Passes everything on. `consequence` ends its warning. */
export function warnOfMissingSwitches(consequence: string): Stage {
  return stageOf({
    name: 'switches',
    needs: needsOf(SWITCH, PIDS),
    isTransparent: true,
    create(port) {
      const runningPids = new Int32Array(MAX_CPU_COUNT).fill(UNKNOWN);
      const isSwitch = matcherOf(SWITCH);
      let breakCount = 0;
      return {
        onLoss(loss) {
          runningPids[loss.cpu] = UNKNOWN;
          port.send(loss);
        },
        process(batch) {
          for (const part of batch.parts) {
            if (!isSwitch(part.table)) continue;
            const columns = [CPU_COLUMN, ...PIDS].map((name) => integerCells(part, name));
            breakCount += countBreaks(columns, part.rowCount, runningPids);
          }
          port.send(batch);
        },
        finalize() {
          if (breakCount === 0) return;
          const places = counted(breakCount, 'place');
          port.warn(`task switches are missing in ${places}, as after a filter; ${consequence}`);
        },
      };
    },
  });
}
