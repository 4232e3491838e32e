import { SWITCH } from '../../../model/catalog.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import { amount, histogramTable, id, TIMING, TIMING_COLUMNS, text, time } from '../columns.js';
import type { Definition } from '../definition.js';
import { focusOn, ofSlices, perTask } from '../focus.js';
import { worstCases } from '../parts.js';
import { numbersByText, wholeSlices } from '../slices.js';

const STATES = 'derived:thread_state';

export const wakeup: Definition = {
  name: 'wakeup',
  help: 'latency from wake-up to running, per task, and the worst cases',
  needs: [
    ['sched:sched_waking', SWITCH],
    ['sched:sched_wakeup', SWITCH],
  ],
  records: { events: ['sched_waking', 'sched_wakeup_new', 'sched_switch'] },
  tasks: 'always',
  track: 'own',
  plan(context) {
    const task = perTask(context, ofSlices('wakeups'));
    return {
      stages: [
        ...focusOn(context, { ...ofSlices(STATES), prio: 'prio' }),
        wholeSlices(context, {
          of: STATES,
          columns: ['start', 'state', 'pid', 'comm', 'prio', 'waker_pid'],
          into: ['wakeups'],
          sorterOf: (part) => numbersByText(part, 'state', (state) => Number(state === 'runnable')),
          noun: 'wake-up',
        }),
        histogram({ name: 'latency', of: 'wakeups' }),
        worstCases(context, 'wakeups', 'duration'),
        ...task.stages,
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
