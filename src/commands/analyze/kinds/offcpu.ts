import { SWITCH } from '../../../model/catalog.js';
import { integersOf, stringReader, stringsOf } from '../../../model/fields.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import { amount, durationWhere, id, real, text } from '../columns.js';
import type { Definition } from '../definition.js';
import { focusOn, ofSlices, perTask } from '../focus.js';
import { sumStacks } from '../parts.js';
import { slicesAs } from '../slices.js';

const STATES = 'derived:thread_state';
const OFF_STATES = ['runnable', 'preempted', 'sleeping', 'blocked', 'idle', 'stopped'];
const ALL_STATES = ['running', ...OFF_STATES, 'unknown'];
const STACK_REMEDY = 'record with -e sched_switch -R stacktrace';

const TIMES = [
  ...ALL_STATES.map((name) =>
    durationWhere(STATES, ['state'], name, (part) =>
      stringReader(stringsOf(part, null, 'state'), (state) => state === name),
    ),
  ),
  durationWhere(STATES, ['io_wait'], 'in_io_wait', (part) => {
    const flags = integersOf(part, 'io_wait');
    return (row) => !flags.isNull(row) && flags.low(row) !== 0;
  }),
];

export const offcpu: Definition = {
  name: 'offcpu',
  help: "each thread's time by state, and its time off the CPU by stack",
  needs: [[SWITCH]],
  records: {
    events: ['sched_waking', 'sched_wakeup_new', 'sched_switch'],
    triggers: { sched_switch: 'stacktrace' },
  },
  tasks: 'always',
  track: 'task',
  stackUnit: 'ns',
  plan(context) {
    const { has, capture, warn } = context;
    const subjects = { ...ofSlices(STATES), prio: 'prio' };
    const task = perTask(context, subjects);
    const hasStacks = capture.stored ? capture.stored.has.stacks : has('ftrace:kernel_stack');
    const [hasWakeUps, hasReasons] = [
      has('sched:sched_waking') || has('sched:sched_wakeup'),
      has('sched:sched_blocked_reason'),
    ];
    if (!hasWakeUps) warn('the capture has no wake-ups, so each sleep includes the wait for a CPU');
    if (!hasStacks && has('ftrace:kernel_stack'))
      warn('the folder was written without --stacks, so there is no time by stack');
    else if (!hasStacks && context.exportsStacks)
      warn(`the capture has no stacks; ${STACK_REMEDY}`);
    const sums = Object.fromEntries(ALL_STATES.map((name) => [`${name}_ns`, `sum(${name})`]));
    const reasons = reduce({
      name: 'reasons',
      by: ['blocked_function', 'io_wait'],
      of: {
        [STATES]: {
          count: 'count()',
          total_ns: 'sum(duration)',
          mean_ns: 'mean(duration)',
          max_ns: 'max(duration)',
        },
      },
    });
    return {
      movesStacks: hasStacks,
      stages: [
        ...focusOn(context, subjects),
        ...(hasReasons ? [reasons] : []),
        ...(hasStacks
          ? [sumStacks(context.stacks, STATES, 'common_stacktrace', 'comm', 'duration')]
          : []),
        ...TIMES,
        ...task.stages,
        reduce({
          name: 'tasks',
          by: task.by,
          of: {
            [STATES]: {
              ...task.naming,
              ...sums,
              ...(hasReasons && { io_wait_ns: 'sum(in_io_wait)' }),
            },
          },
        }),
      ],
      timelineStages: [slicesAs(STATES, 'states', 'state')],
      timeline: ['states'],
      tables: [
        {
          name: 'tasks',
          title: 'Time per thread and state',
          columns: [
            ...task.columns,
            amount('off_cpu_ns', (cellOf) =>
              OFF_STATES.reduce((sum, name) => sum + (cellOf(`${name}_ns`) as bigint), 0n),
            ),
            ...ALL_STATES.map((name) =>
              amount(`${name}_ns`, name === 'runnable' && !hasWakeUps ? () => null : `${name}_ns`),
            ),
            'io_wait_ns',
          ],
          rankedBy: 'off_cpu_ns',
        },
        {
          name: 'reasons',
          title: 'Where threads were blocked',
          columns: [
            text('function', 'blocked_function'),
            id('io_wait'),
            'count',
            'total_ns',
            real('mean_ns'),
            'max_ns',
          ],
          rankedBy: 'total_ns',
          keeps: (cellOf) => cellOf('blocked_function') !== null,
        },
        {
          name: 'stacks',
          title: 'Time off the CPU per stack',
          columns: [amount('total_ns', 'weight'), text('stack')],
          rankedBy: 'total_ns',
        },
      ],
    };
  },
};
