import { SWITCH } from '../../../model/catalog.js';
import { integersOf } from '../../../model/fields.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import type { TableRows } from '../../../table/table.js';
import { alias, durationWhere, histogramTable, id, percent } from '../columns.js';
import type { Definition } from '../definition.js';
import { focusOn, perTask } from '../focus.js';
import { RUNNERS, SLICES, sumRuns } from '../run-totals.js';
import { slicesAs } from '../slices.js';

/** A null `pid` is stored as 0, as that of the idle task is. */
function isTask(part: TableRows): (row: number) => boolean {
  const { words } = integersOf(part, 'pid');
  return (row) => words[row] !== 0;
}

const WHOLE_RUNS = durationWhere(SLICES, ['pid', 'is_clipped'], 'whole_run', (part) => {
  const [pids, clipped] = [integersOf(part, 'pid').words, integersOf(part, 'is_clipped').words];
  return (row) => pids[row] !== 0 && clipped[row] === 0;
});

export const cpu: Definition = {
  name: 'cpu',
  help: 'run time, switches and migrations per task and per CPU',
  needs: [[SWITCH]],
  records: { events: ['sched_switch'] },
  tasks: 'always',
  track: 'cpu',
  plan(context) {
    const task = perTask(context, RUNNERS);
    const { cpus, prios } = context;
    return {
      stages: [
        alias(SWITCH, 'pid', 'int32', 'prev_pid'),
        alias(SWITCH, 'comm', 'string', 'prev_comm'),
        ...(prios ? [alias(SWITCH, 'prio', 'int32', 'prev_prio')] : []),
        ...task.stages,
        sumRuns(context, task),
        ...focusOn(context, { ...RUNNERS, of: [SLICES] }),
        WHOLE_RUNS,
        histogram({ name: 'stretches', of: SLICES, column: 'whole_run' }),
      ],
      timelineStages: [slicesAs(SLICES, 'runs', 'comm', isTask)],
      timeline: ['runs'],
      tables: [
        {
          name: 'tasks',
          title: 'Run time per task',
          columns: [
            ...task.columns,
            'run_ns',
            'longest_ns',
            'runs',
            'switches',
            'preemptions',
            percent(context, 'run_percent', 'run_ns'),
            'migrations',
          ],
          rankedBy: 'run_ns',
          keeps: (cellOf) => Boolean(cellOf('runs') || cellOf('switches')),
        },
        {
          name: 'cpus',
          title: 'Time per CPU',
          columns: [
            id('cpu'),
            'busy_ns',
            'idle_ns',
            'switches',
            'unknown_ns',
            percent(context, 'busy_percent', 'busy_ns'),
            'migrations',
          ],
          comparedBy: 'busy_ns',
          keeps: (cellOf) => cpus?.includes(Number(cellOf('cpu'))) ?? true,
        },
        histogramTable('stretches', 'How long tasks ran at a stretch'),
      ],
    };
  },
};
