import { amount, text } from '../columns.js';
import type { Definition } from '../definition.js';
import { focusOn, ofEvents } from '../focus.js';
import { sumStacks } from '../parts.js';

const STACK = 'ftrace:kernel_stack';

export const stacks: Definition = {
  name: 'stacks',
  help: 'how often each kernel stack was recorded',
  needs: [[STACK]],
  records: { events: ['sched_switch'], triggers: { sched_switch: 'stacktrace' } },
  tasks: 'chosen',
  stackUnit: 'stacks',
  plan: (context) => ({
    stages: [
      ...focusOn(context, ofEvents(STACK)),
      sumStacks(context.stacks, STACK, 'caller', 'common_comm', null),
    ],
    tables: [
      {
        name: 'stacks',
        title: 'Kernel stacks',
        columns: [amount('count', 'weight'), text('stack')],
        rankedBy: 'count',
      },
    ],
  }),
};
