// A filter leaves no mark in a capture, but shows where one task comes to a CPU and another leaves it.
import { counted } from '../../base/text.js';
import { MAX_CPU_COUNT } from '../../input/capture.js';
import { matchesAny, needsOf, type Stage, stageOf } from '../../pipeline/stage.js';
import { integerCells } from '../../table/cells.js';
import { CPU_COLUMN } from '../../table/table.js';

const SWITCH = ['sched:sched_switch'];
const PID_COLUMNS = ['prev_pid', 'next_pid'];
const UNKNOWN = -1;

/** Passes everything on. `consequence` ends its warning. */
export function warnOfMissingSwitches(consequence: string): Stage {
  return stageOf({
    name: 'switches',
    needs: needsOf(SWITCH, PID_COLUMNS),
    isTransparent: true,
    create(port) {
      const runningPids = new Int32Array(MAX_CPU_COUNT).fill(UNKNOWN);
      let breakCount = 0;
      return {
        onLoss(loss) {
          runningPids[loss.cpu] = UNKNOWN;
          port.send(loss);
        },
        process(batch) {
          for (const part of batch.parts) {
            if (!matchesAny(SWITCH, part.table)) continue;
            const [cpus, leaving, coming] = [CPU_COLUMN, ...PID_COLUMNS].map((name) =>
              integerCells(part, name),
            );
            for (let row = 0; row < part.rowCount; row++) {
              const cpu = cpus.low(row);
              const running = runningPids[cpu];
              if (running !== UNKNOWN && running !== leaving.low(row)) breakCount++;
              runningPids[cpu] = coming.low(row);
            }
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
