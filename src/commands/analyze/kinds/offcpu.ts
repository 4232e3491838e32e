import { SWITCH } from '../../../model/catalog.js';
import { integersOf } from '../../../model/fields.js';
import { matcherOf, needsOf, type Stage, stageOf } from '../../../pipeline/stage.js';
import { Groups } from '../../../pipeline/stages/groups.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import { keepTables, sendRowsOf } from '../../../table/ordered-batch.js';
import { columnOf } from '../../../table/schema.js';
import { madeTable, type TableRows } from '../../../table/table.js';
import { grown, HALF } from '../../../table/words.js';
import { amount, id, real, text } from '../columns.js';
import type { Definition } from '../definition.js';
import { focusOn, ofSlices, perTask, type TaskGroups } from '../focus.js';
import { LastNames } from '../last-names.js';
import { sumStacks } from '../parts.js';
import { numbersByText, slicesAs } from '../slices.js';

const STATES = 'derived:thread_state';
const OFF_STATES = ['runnable', 'preempted', 'sleeping', 'blocked', 'idle', 'stopped'];
const ALL_STATES = ['running', ...OFF_STATES, 'unknown'];
const STACK_REMEDY = 'record with -e sched_switch -R stacktrace';

const FIGURES = [...ALL_STATES, 'io_wait'].map((name) => `${name}_ns`);

function timesOf(part: TableRows): { places: Uint8Array; words: Int32Array; ioWaits: Int32Array } {
  return {
    places: numbersByText(part, 'state', (state) => ALL_STATES.indexOf(state)),
    words: integersOf(part, 'duration').words,
    ioWaits: integersOf(part, 'io_wait').words,
  };
}

function addTimes(
  { places, words, ioWaits }: ReturnType<typeof timesOf>,
  ids: Int32Array,
  figures: Float64Array,
  lastRows: Int32Array,
): void {
  const count = FIGURES.length;
  for (let row = 0; row < ids.length; row++) {
    const duration = words[2 * row + 1] * HALF + (words[2 * row] >>> 0);
    figures[ids[row] * count + places[row]] += duration;
    if (ioWaits.length > 0 && ioWaits[row] !== 0) figures[ids[row] * count + count - 1] += duration;
    lastRows[ids[row]] = row + 1;
  }
}

/** Makes the table `tasks` in one pass, where `reduce` would take one for each state. */
function sumStates({ by, naming }: TaskGroups, hasReasons: boolean): Stage {
  return stageOf({
    name: 'states',
    needs: needsOf(
      [STATES],
      [...Object.values(by), 'comm', 'state', 'duration', ...(hasReasons ? ['io_wait'] : [])],
    ),
    madeTables: ['tasks'],
    create(port) {
      const [groups, isOwn] = [new Groups(Object.entries(by)), matcherOf([STATES])];
      const names = new LastNames(groups, naming);
      let figures = new Float64Array();
      return {
        process(batch) {
          for (const part of batch.parts.filter(({ table }) => isOwn(table))) {
            const ids = groups.idsOf(part);
            figures = grown(figures, groups.count * FIGURES.length);
            addTimes(timesOf(part), ids, figures, names.begin());
            names.end(part);
          }
          port.send(keepTables(batch, port.passes));
        },
        *finalize() {
          const [order, keysOf] = [yield* groups.sorted(), groups.valueReader()];
          const columns = [
            ...groups.columns,
            ...names.columns,
            ...FIGURES.map((name) => columnOf(name, 'int64')),
          ];
          const rowOf = (id: number) => [
            ...keysOf(id),
            ...names.valuesOf(id),
            ...figures.subarray(id * FIGURES.length, (id + 1) * FIGURES.length),
          ];
          yield* sendRowsOf(
            madeTable('tasks', 'counter', columns),
            order.length,
            (at) => rowOf(order[at]),
            port.send,
          );
        },
      };
    },
  });
}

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
          ? [sumStacks(context.stacks, [STATES], ['common_stacktrace'], 'comm', 'duration')]
          : []),
        ...task.stages,
        sumStates(task, hasReasons),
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
            amount('io_wait_ns', hasReasons ? 'io_wait_ns' : () => null),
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
