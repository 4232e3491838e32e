import type { StackTree } from '../../../pipeline/stack-tree.js';
import { needsOf, type Stage, stageOf } from '../../../pipeline/stage.js';
import { orderedFromRows } from '../../../table/ordered-batch.js';
import { columnOf } from '../../../table/schema.js';
import { madeTable } from '../../../table/table.js';
import type { Definition } from '../definition.js';
import { text } from '../parts.js';

const STACK = 'ftrace:kernel_stack';
const COUNTS = madeTable('stacks', 'counter', [
  columnOf('count', 'int64'),
  columnOf('stack', 'string'),
]);

function countStacks(tree: StackTree): Stage {
  return stageOf({
    name: 'stacks',
    needs: needsOf([STACK], ['caller', 'common_comm']),
    madeTables: [COUNTS.name],
    create: (port) => ({
      process({ parts }) {
        for (const part of parts) tree.addStacks(part, 'caller', 'common_comm', null);
      },
      finalize() {
        const rows = tree.weights.flatMap((count, node) =>
          count > 0 ? [[count, tree.pathOf(node)]] : [],
        );
        port.send(orderedFromRows(COUNTS, rows));
      },
    }),
  });
}

export const stacks: Definition = {
  name: 'stacks',
  help: 'how often each kernel stack was recorded',
  needs: [[STACK]],
  recordFlags: '-e sched_switch -R stacktrace',
  stackUnit: 'stacks',
  plan: (context) => ({
    stages: [countStacks(context.stacks)],
    tables: [
      {
        name: 'stacks',
        title: 'Kernel stacks',
        columns: ['count', text('stack')],
        rankedBy: 'count',
      },
    ],
  }),
};
