import { reduce } from '../../../pipeline/stages/reduce.js';
import { CPU_COLUMN } from '../../../table/table.js';
import { id, percent, real } from '../columns.js';
import type { Definition, TableSpec } from '../definition.js';
import { focusOn, ofSlices } from '../focus.js';

const KINDS = [
  {
    name: 'frequencies',
    title: 'Time per frequency',
    event: 'power:cpu_frequency',
    slices: 'derived:frequency_slice',
    key: 'khz',
  },
  {
    name: 'idle_states',
    title: 'Time per idle state',
    event: 'power:cpu_idle',
    slices: 'derived:idle_slice',
    key: 'state',
  },
];
const FORMULAS = {
  count: 'count()',
  total_ns: 'sum(duration)',
  mean_ns: 'mean(duration)',
  max_ns: 'max(duration)',
};

export const power: Definition = {
  name: 'power',
  help: 'time in each frequency and idle state, per CPU',
  needs: KINDS.map(({ event }) => [event]),
  records: { events: ['cpu_frequency', 'cpu_idle'] },
  plan(context) {
    const fed = KINDS.filter(({ event }) => context.has(event));
    // A format that holds one table takes the first, which should not be an empty one.
    const ordered = [...fed, ...KINDS.filter((kind) => !fed.includes(kind))];
    return {
      stages: [
        ...focusOn(context, ofSlices(...fed.map(({ slices }) => slices))),
        ...fed.map(({ name, slices, key }) =>
          reduce({ name, by: { cpu: CPU_COLUMN, [key]: key }, of: { [slices]: FORMULAS } }),
        ),
      ],
      tables: ordered.map(
        ({ name, title, key }): TableSpec => ({
          name,
          title,
          columns: [
            id('cpu'),
            id(key),
            'total_ns',
            percent(context, 'percent', 'total_ns'),
            'count',
            real('mean_ns'),
            'max_ns',
          ],
          comparedBy: 'total_ns',
        }),
      ),
    };
  },
};
