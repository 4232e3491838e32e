import { histogram } from '../../../pipeline/stages/histogram.js';
import { pair } from '../../../pipeline/stages/pair.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import { sort } from '../../../pipeline/stages/sort.js';
import type { Definition } from '../definition.js';
import { warnOfMissingSwitches } from '../missing-switches.js';
import {
  amount,
  histogramTable,
  id,
  perTask,
  TIMING,
  TIMING_COLUMNS,
  text,
  time,
} from '../parts.js';
import { STAYS_RUNNABLE } from './cpu.js';

const [SWITCH, WAKING, WAKEUP] = ['sched:sched_switch', 'sched:sched_waking', 'sched:sched_wakeup'];
const WORST_COUNT = 20;

export const wakeup: Definition = {
  name: 'wakeup',
  help: 'latency from wake-up to running, per task, and the worst cases',
  needs: [
    [WAKING, SWITCH],
    [WAKEUP, SWITCH],
  ],
  recordFlags: '-e sched_waking -e sched_wakeup_new -e sched_switch',
  isPerTask: true,
  track: 'own',
  plan(context) {
    const task = perTask(context, 'pid', 'comm');
    const starts = [context.has(WAKING) ? WAKING : WAKEUP, 'sched:sched_wakeup_new'];
    return {
      stages: [
        warnOfMissingSwitches('latencies may be too long'),
        pair({
          name: 'wakeups',
          start: { of: starts, key: 'pid', keep: { waker_pid: 'common_pid' } },
          end: { of: SWITCH, key: 'next_pid', keep: { comm: 'next_comm', prio: 'next_prio' } },
          // A task that is woken before it has left the CPU goes on running, and waits for nothing.
          cancel: { of: SWITCH, key: 'prev_pid', where: STAYS_RUNNABLE },
        }),
        histogram({ name: 'latency', of: 'wakeups' }),
        sort({
          name: 'worst',
          of: 'wakeups',
          by: 'duration',
          descending: true,
          limit: WORST_COUNT,
        }),
        reduce({
          name: 'tasks',
          by: task.by,
          of: { wakeups: { ...task.naming, wakeups: 'count()', ...TIMING } },
        }),
      ],
      timeline: ['wakeups'],
      tables: [
        {
          name: 'tasks',
          title: 'Wake-up latency per task',
          columns: [...task.columns, 'wakeups', ...TIMING_COLUMNS],
          rankedBy: 'max_ns',
        },
        {
          name: 'worst',
          title: 'The longest waits',
          columns: [
            amount('latency_ns', 'duration'),
            time('woken_at', 'start'),
            time('ran_at', 'common_timestamp'),
            id('cpu', 'common_cpu'),
            id('pid'),
            text('comm'),
            id('prio'),
            id('waker_pid'),
          ],
        },
        histogramTable('latency', 'Wake-up latency'),
      ],
    };
  },
};
