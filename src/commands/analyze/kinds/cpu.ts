import { derive } from '../../../pipeline/stages/derive.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import { pair } from '../../../pipeline/stages/pair.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import type { Definition } from '../definition.js';
import { warnOfMissingSwitches } from '../missing-switches.js';
import { histogramTable, id, perTask } from '../parts.js';

const SWITCH = 'sched:sched_switch';

/** The low bits are the ways to sleep. Which higher bit marks a preemption differs by kernel. */
export const STAYS_RUNNABLE = '!(prev_state & 0xff)';

export const cpu: Definition = {
  name: 'cpu',
  help: 'run time and switches per task',
  needs: [[SWITCH]],
  recordFlags: '-e sched_switch',
  isPerTask: true,
  track: 'cpu',
  plan(context) {
    const task = perTask(context, 'prev_pid', 'prev_comm');
    const stretches = (name: string, isIdle: boolean): ReturnType<typeof pair> => {
      const side = (column: string) => ({
        of: SWITCH,
        key: { prev_pid: column },
        where: isIdle ? `${column} == 0` : `!(${column} == 0)`,
      });
      const end = { ...side('prev_pid'), keep: 'prev_comm' };
      return pair({ name, start: side('next_pid'), end, perCpu: true });
    };
    return {
      stages: [
        warnOfMissingSwitches('run times may be wrong'),
        stretches('runs', false),
        stretches('idles', true),
        derive({ of: SWITCH, name: 'runnable', type: 'bool', value: STAYS_RUNNABLE }),
        histogram({ name: 'stretches', of: 'runs' }),
        reduce({
          name: 'tasks',
          by: task.by,
          of: {
            runs: { runs: 'count()', run_ns: 'sum(duration)', longest_ns: 'max(duration)' },
            [SWITCH]: {
              ...task.naming,
              switches: 'count()',
              preemptions: 'sum(runnable)',
              any_pid: 'max(prev_pid)',
            },
          },
        }),
        reduce({
          name: 'cpus',
          by: { cpu: 'common_cpu' },
          of: {
            runs: { busy_ns: 'sum(duration)' },
            idles: { idle_ns: 'sum(duration)' },
            [SWITCH]: { switches: 'count()' },
          },
        }),
      ],
      timeline: ['runs'],
      tables: [
        {
          name: 'tasks',
          title: 'Run time per task',
          columns: [...task.columns, 'run_ns', 'longest_ns', 'runs', 'switches', 'preemptions'],
          rankedBy: 'run_ns',
          keeps: (row) => row.any_pid !== 0n,
        },
        {
          name: 'cpus',
          title: 'Time per CPU',
          columns: [id('cpu'), 'busy_ns', 'idle_ns', 'switches'],
        },
        histogramTable('stretches', 'How long tasks ran at a stretch'),
      ],
    };
  },
};
