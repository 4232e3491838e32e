import { SAMPLE_SYSTEM } from '../../../input/capture.js';
import { amount, text } from '../columns.js';
import type { AnalysisContext, Definition } from '../definition.js';
import { focusOn, ofEvents } from '../focus.js';
import { sumStacks } from '../parts.js';

const STACK = 'ftrace:kernel_stack';
const SAMPLE_STACKS = ['common_user_stacktrace', 'common_stacktrace'];

/** Those of a perf.data file, such as cpu-clock, which are there for their stacks. */
function sampledEvents({ capture, has, hasColumn, warn }: AnalysisContext): string[] {
  const tables = capture.events
    .filter(
      ({ system, table }) => system === SAMPLE_SYSTEM && has(table) && hasColumn(table, 'is_user'),
    )
    .map(({ table }) => table);
  if (tables.length === 0 || (capture.stored?.has.stacks ?? true)) return tables;
  warn("the folder was written without --stacks, so only the kernel's part of each sample counts");
  return [];
}

export const stacks: Definition = {
  name: 'stacks',
  help: "how often each kernel stack was recorded, or each stack of perf's samples",
  needs: [[STACK], [`${SAMPLE_SYSTEM}:*`]],
  records: { events: ['sched_switch'], triggers: { sched_switch: 'stacktrace' } },
  tasks: 'chosen',
  stackUnit: 'stacks',
  plan(context) {
    const sampled = sampledEvents(context);
    const [of, columns] = sampled.length > 0 ? [sampled, SAMPLE_STACKS] : [[STACK], ['caller']];
    return {
      movesStacks: sampled.length > 0,
      stages: [
        ...focusOn(context, ofEvents(...of)),
        sumStacks(context.stacks, of, columns, 'common_comm', null),
      ],
      tables: [
        {
          name: 'stacks',
          title: sampled.length > 0 ? 'Stacks of samples' : 'Kernel stacks',
          columns: [amount('count', 'weight'), text('stack')],
          rankedBy: 'count',
        },
      ],
    };
  },
};
