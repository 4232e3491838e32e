import { needsOfDerived } from '../../../model/catalog.js';
import { derive } from '../../../pipeline/stages/derive.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import { histogramTable, real, TIMING, TIMING_COLUMNS, text } from '../columns.js';
import type { Definition } from '../definition.js';
import { focusOn, ofSlices } from '../focus.js';
import { wholeSlices } from '../slices.js';

const SLICES = 'derived:block_slice';
const FORMULAS = {
  [SLICES]: {
    requests: 'count()',
    errors: 'sum(failed)',
    total_bytes: 'sum(bytes)',
    mean_bytes: 'mean(bytes)',
    max_bytes: 'max(bytes)',
  },
  spans: { measured: 'count()', ...TIMING },
};
const FIGURES = [
  'requests',
  'errors',
  'total_bytes',
  real('mean_bytes'),
  'max_bytes',
  'measured',
  ...TIMING_COLUMNS,
];

export const block: Definition = {
  name: 'block',
  help: 'latency and size of requests per device',
  needs: needsOfDerived('block_slice'),
  records: { events: ['block_rq_issue', 'block_rq_requeue', 'block_rq_complete'] },
  track: 'own',
  plan: (context) => ({
    stages: [
      ...focusOn(context, ofSlices(SLICES)),
      wholeSlices(context, {
        of: SLICES,
        columns: ['device', 'operation'],
        into: ['spans'],
        noun: 'request',
      }),
      derive({ of: SLICES, name: 'failed', type: 'bool', value: 'error != 0' }),
      histogram({ name: 'latency', of: 'spans' }),
      histogram({ name: 'sizes', of: SLICES, column: 'bytes' }),
      reduce({ name: 'devices', by: 'device', of: FORMULAS }),
      reduce({ name: 'operations', by: ['device', 'operation'], of: FORMULAS }),
    ],
    timeline: ['spans'],
    tables: [
      {
        name: 'devices',
        title: 'Block requests per device',
        columns: [text('device'), ...FIGURES],
        comparedBy: 'mean_ns',
      },
      {
        name: 'operations',
        title: 'Block requests per operation',
        columns: [text('device'), text('operation'), ...FIGURES],
        comparedBy: 'mean_ns',
      },
      histogramTable('latency', 'From issue to completion'),
      histogramTable('sizes', 'Size of a request', 'bytes'),
    ],
  }),
};
