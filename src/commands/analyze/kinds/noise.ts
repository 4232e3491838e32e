import { counted } from '../../../base/text.js';
import { integersOf, isAbsent, stringReader, stringsOf } from '../../../model/fields.js';
import { SOFTIRQ_NAMES } from '../../../model/native/interrupts.js';
import { needsOf } from '../../../pipeline/stage.js';
import { derive } from '../../../pipeline/stages/derive.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import { columnOf, type Value } from '../../../table/schema.js';
import { CPU_COLUMN, type TableRows, timeColumn } from '../../../table/table.js';
import {
  addNumbers,
  amount,
  histogramTable,
  id,
  label,
  real,
  TIMING,
  TIMING_COLUMNS,
  text,
  time,
  timingOf,
} from '../columns.js';
import type { CellReader, Definition, ResultColumn, TableSpec } from '../definition.js';
import { focusOn, ofEvents } from '../focus.js';
import { worstCases } from '../parts.js';
import { rewriteEvents } from '../rewrite.js';

const [TIMERLAT, OSNOISE, HWLAT] = ['ftrace:timerlat', 'ftrace:osnoise', 'ftrace:hwlat'];
const SOURCES = 'osnoise:*_noise';
const CONTEXTS = ['irq', 'thread', 'user-ret'];
// As in `local_timer:236 start 46.149822918 duration 8916 ns`. An NMI has no name.
const MESSAGE = /^\s*(?:(.*):(-?\d{1,9}) )?start [\d.]+ duration (\d{1,15}) ns$/s;

const NOISE = {
  name: 'noise',
  columns: [
    columnOf('kind', 'string'),
    columnOf('name', 'string'),
    columnOf('number', 'int32'),
    columnOf('duration', 'int64'),
  ],
};

/** Gives the name, the number and the duration. Null for a row that cannot be read. */
function noiseReader(part: TableRows, kind: string): (row: number) => Value[] | null {
  const [durations, numbers] = [integersOf(part, 'duration'), integersOf(part, 'vector', 'pid')];
  if (isAbsent(durations)) {
    return stringReader(stringsOf(part, null, 'message'), (message) => {
      const [, name = null, number, duration] = MESSAGE.exec(message) ?? [];
      return duration === undefined
        ? null
        : [name, number === undefined ? null : Number(number), Number(duration)];
    });
  }
  const nameAt = stringReader(stringsOf(part, null, 'desc', 'comm'), String);
  return (row) => {
    const number = numbers.isNull(row) ? null : numbers.low(row);
    const name = kind === 'softirq' ? (SOFTIRQ_NAMES[number ?? -1] ?? null) : nameAt(row);
    return Number.isSafeInteger(durations.number(row))
      ? [name, number, durations.number(row)]
      : null;
  };
}

/** Gives the four kinds of event, and their text, the same columns. */
const readNoise = rewriteEvents({
  name: 'noise',
  needs: needsOf([SOURCES], null),
  copied: [timeColumn(), columnOf(CPU_COLUMN, 'uint16')],
  tables: [NOISE],
  start(port) {
    let unreadCount = 0;
    return {
      bind(part) {
        const kind = part.table.name.replace(/_noise$/, '');
        const read = noiseReader(part, kind);
        return (row) => {
          const values = read(row);
          if (!values) unreadCount++;
          return values && { table: NOISE, values: [kind, ...values] };
        };
      },
      finalize() {
        if (unreadCount > 0)
          port.warn(`left out ${counted(unreadCount, 'event')} of an unknown form`);
      },
    };
  },
});

/** Text has the name, and a record its number. */
const nameContexts = derive({
  of: TIMERLAT,
  name: 'context_name',
  type: 'string',
  columns: 'context',
  value: (row) => CONTEXTS[row.get('context') as number] ?? String(row.get('context')),
});

/** The osnoise and hwlat tracers count in microseconds. */
function fromMicroseconds(name: string): ResultColumn {
  return amount(`${name}_ns`, (cellOf) =>
    cellOf(name) === null ? null : (cellOf(name) as bigint) * 1000n,
  );
}

const availableOf = (cellOf: CellReader): number | null =>
  cellOf('runtime') ? 100 * (1 - Number(cellOf('noise')) / Number(cellOf('runtime'))) : null;

const COUNTS = ['hw_count', 'nmi_count', 'irq_count', 'softirq_count', 'thread_count'];

const TABLES: [needed: string, TableSpec][] = [
  [
    SOURCES,
    {
      name: 'sources',
      title: 'Sources of noise',
      columns: [text('kind'), text('name'), label('number'), 'count', ...TIMING_COLUMNS],
      rankedBy: 'total_ns',
    },
  ],
  [
    TIMERLAT,
    {
      name: 'timerlat',
      title: "Latency from the timer's expiry",
      columns: [id('cpu'), text('context'), 'count', 'min_ns', ...TIMING_COLUMNS.slice(1)],
      comparedBy: 'max_ns',
    },
  ],
  [
    TIMERLAT,
    {
      name: 'worst',
      title: 'The longest latencies',
      columns: [
        amount('latency_ns', 'timer_latency'),
        time('at', 'common_timestamp'),
        id('cpu', CPU_COLUMN),
        text('context', 'context_name'),
      ],
    },
  ],
  [
    OSNOISE,
    {
      name: 'osnoise',
      title: 'Noise per CPU',
      columns: [
        id('cpu'),
        'periods',
        ...['runtime', 'noise'].map(fromMicroseconds),
        real('available_percent', availableOf),
        ...['max_noise', 'max_single'].map(fromMicroseconds),
        ...COUNTS,
      ],
      comparedBy: 'noise_ns',
    },
  ],
  [
    HWLAT,
    {
      name: 'hwlat',
      title: 'Hardware latency per CPU',
      columns: [id('cpu'), 'samples', ...['max_inner', 'max_outer'].map(fromMicroseconds)],
      comparedBy: 'max_inner_ns',
    },
  ],
  [TIMERLAT, histogramTable('latency', "Latency of the timer's thread")],
];

export const noise: Definition = {
  name: 'noise',
  help: 'what timerlat, osnoise and hwlat measured, and the sources of noise',
  needs: [[TIMERLAT], [OSNOISE], [HWLAT], [SOURCES]],
  records: { tracer: 'timerlat', events: ['osnoise'] },
  hasOwnClock: true,
  plan(context) {
    const by = { cpu: CPU_COLUMN };
    const sums = Object.fromEntries(
      ['runtime', 'noise', ...COUNTS].map((name) => [name, `sum(${name})`]),
    );
    const latency = {
      count: 'count()',
      min_ns: 'min(timer_latency)',
      ...timingOf('timer_latency'),
    };
    // A format that holds one table takes the first, which should not be an empty one.
    const tables = TABLES.toSorted(
      ([left], [right]) => Number(context.has(right)) - Number(context.has(left)),
    );
    return {
      stages: [
        ...focusOn(context, ofEvents(TIMERLAT, OSNOISE, HWLAT, SOURCES)),
        readNoise,
        reduce({
          name: 'sources',
          by: ['kind', 'name', 'number'],
          of: { noise: { count: 'count()', ...TIMING } },
        }),
        reduce({
          name: 'osnoise',
          by,
          of: {
            [OSNOISE]: {
              periods: 'count()',
              ...sums,
              max_noise: 'max(noise)',
              max_single: 'max(max_sample)',
            },
          },
        }),
        reduce({
          name: 'hwlat',
          by,
          of: {
            [HWLAT]: {
              samples: 'count()',
              max_inner: 'max(duration)',
              max_outer: 'max(outer_duration)',
            },
          },
        }),
        nameContexts,
        reduce({
          name: 'timerlat',
          by: { ...by, context: 'context_name' },
          of: { [TIMERLAT]: latency },
        }),
        worstCases(context, TIMERLAT, 'timer_latency'),
        addNumbers([TIMERLAT], ['timer_latency', 'context'], 'thread_latency', 'int64', (part) => {
          const [latencies, contextAt] = [
            integersOf(part, 'timer_latency'),
            stringReader(stringsOf(part, null, 'context_name'), String),
          ];
          return (row) => (contextAt(row) === 'thread' ? latencies.number(row) : Number.NaN);
        }),
        histogram({ name: 'latency', of: TIMERLAT, column: 'thread_latency' }),
      ],
      tables: tables.map(([, table]) => table),
    };
  },
};
