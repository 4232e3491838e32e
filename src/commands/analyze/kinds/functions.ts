import type { StackTree } from '../../../enrich/stack-tree.js';
import { needsOfDerived } from '../../../model/catalog.js';
import { integersOf, isAbsent } from '../../../model/fields.js';
import { CALL_NODE } from '../../../model/named.js';
import { matcherOf, needsOf, type Stage, stageOf } from '../../../pipeline/stage.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import { amount, real, text } from '../columns.js';
import type { Definition } from '../definition.js';
import { focusOn, maybePerTask, ofSlices } from '../focus.js';
import { wholeSlices } from '../slices.js';

const SLICES = 'derived:function_slice';

/** Adds each call's self time to its stack, and passes everything on. */
function weighStacks(tree: StackTree): Stage {
  return stageOf({
    name: 'stacks',
    needs: needsOf(['spans'], null),
    isTransparent: true,
    create(port) {
      const isOwn = matcherOf(['spans']);
      return {
        process(batch) {
          for (const part of batch.parts.filter(({ table }) => isOwn(table))) {
            const [nodes, times] = [integersOf(part, CALL_NODE), integersOf(part, 'self_duration')];
            if (isAbsent(nodes))
              port.warn(
                "the folder's function_slice does not hold the callers, so there are no stacks",
              );
            else
              for (let row = 0; row < part.rowCount; row++)
                tree.weights[nodes.low(row)] += times.number(row) || 0;
          }
          port.send(batch);
        },
      };
    },
  });
}

export const functions: Definition = {
  name: 'functions',
  help: 'calls, total and self time per function',
  needs: needsOfDerived('function_slice'),
  records: { tracer: 'function_graph' },
  tasks: 'optional',
  track: 'task',
  stackUnit: 'ns',
  hasOwnClock: true,
  plan(context) {
    const task = maybePerTask(context, ofSlices('spans'));
    return {
      stages: [
        ...focusOn(context, ofSlices(SLICES)),
        wholeSlices(context, {
          of: SLICES,
          columns: ['name', 'self_duration', CALL_NODE],
          into: ['spans'],
          noun: 'call',
        }),
        weighStacks(context.stacks),
        ...task.stages,
        reduce({
          name: 'functions',
          by: { ...task.by, name: 'name' },
          of: {
            spans: {
              ...task.naming,
              calls: 'count()',
              total_ns: 'sum(duration)',
              self_count: 'count(self_duration)',
              self_ns: 'sum(self_duration)',
              mean_ns: 'mean(duration)',
              max_ns: 'max(duration)',
            },
          },
        }),
      ],
      timeline: ['spans'],
      tables: [
        {
          name: 'functions',
          title: 'Time per function',
          columns: [
            ...task.columns,
            text('name'),
            'calls',
            'total_ns',
            amount('self_ns', (cellOf) => (cellOf('self_count') ? cellOf('self_ns') : null)),
            real('mean_ns'),
            'max_ns',
          ],
          rankedBy: 'self_ns',
        },
      ],
    };
  },
};
