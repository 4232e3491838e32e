import { needsOfDerived } from '../../../model/catalog.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import { histogramTable, label, TIMING, TIMING_COLUMNS, text } from '../columns.js';
import type { Definition } from '../definition.js';
import { focusOn, ofSlices } from '../focus.js';
import { numbersByText, wholeSlices } from '../slices.js';

const SLICES = 'derived:irq_slice';
const FORMULAS = { count: 'count()', ...TIMING };
const FIGURES = [text('name'), 'count', ...TIMING_COLUMNS];

export const irq: Definition = {
  name: 'irq',
  help: 'time per interrupt handler, vector and soft interrupt',
  needs: needsOfDerived('irq_slice'),
  records: { events: ['irq_slice'] },
  track: 'cpu',
  plan: (context) => ({
    stages: [
      ...focusOn(context, ofSlices(SLICES)),
      wholeSlices(context, {
        of: SLICES,
        columns: ['kind', 'name', 'number'],
        into: ['hard', 'soft'],
        sorterOf: (part) => numbersByText(part, 'kind', (kind) => (kind === 'softirq' ? 2 : 1)),
        noun: 'interrupt',
      }),
      histogram({ name: 'handler_times', of: 'hard' }),
      reduce({ name: 'handlers', by: ['kind', 'number', 'name'], of: { hard: FORMULAS } }),
      histogram({ name: 'softirq_times', of: 'soft' }),
      reduce({ name: 'softirqs', by: ['number', 'name'], of: { soft: FORMULAS } }),
    ],
    timeline: ['hard', 'soft'],
    tables: [
      {
        name: 'handlers',
        title: 'Interrupt handlers',
        // A vector's number is no line of /proc/interrupts.
        columns: [
          label('irq', (cellOf) => (cellOf('kind') === 'irq' ? cellOf('number') : null)),
          ...FIGURES,
        ],
        rankedBy: 'total_ns',
      },
      {
        name: 'softirqs',
        title: 'Soft interrupts',
        columns: [label('vec', 'number'), ...FIGURES],
        rankedBy: 'total_ns',
      },
      histogramTable('handler_times', 'Time in a handler'),
      histogramTable('softirq_times', 'Time in a soft interrupt'),
    ],
  }),
};
