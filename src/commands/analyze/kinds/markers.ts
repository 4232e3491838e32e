import { MARKER_COLUMNS, MARKER_EVENTS, needsOfDerived } from '../../../model/catalog.js';
import { MarkerReader } from '../../../model/operators/marker-lines.js';
import { needsOf, type Port } from '../../../pipeline/stage.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import { findColumn } from '../../../table/cells.js';
import { columnOf } from '../../../table/schema.js';
import { CPU_COLUMN, timeColumn } from '../../../table/table.js';
import { histogramTable, label, real, TIMING, TIMING_COLUMNS, text } from '../columns.js';
import type { Definition } from '../definition.js';
import { focusOn, maybePerTask, ofEvents, ofSlices } from '../focus.js';
import { type EventRewriter, rewriteEvents } from '../rewrite.js';
import { wholeSlices } from '../slices.js';

const SLICES = 'derived:marker_slice';
const NAMED = [columnOf('tgid', 'int32'), columnOf('name', 'string')];
const COUNTER = {
  name: 'counter',
  kind: 'counter',
  columns: [...NAMED, columnOf('value', 'float64')],
} as const;
const INSTANT = { name: 'instant', columns: NAMED };

function startReader(port: Port): EventRewriter {
  const reader = new MarkerReader();
  let hasMarkers = false;
  return {
    bind(part) {
      const markerAt = reader.bind(part);
      return (row) => {
        const marker = markerAt(row);
        hasMarkers ||= marker !== null;
        if (marker?.kind !== 'counter' && marker?.kind !== 'instant') return null;
        const named = [Number.isNaN(marker.tgid) ? null : marker.tgid, marker.name];
        return marker.kind === 'instant'
          ? { table: INSTANT, values: named }
          : { table: COUNTER, values: [...named, marker.value ?? null] };
      };
    },
    finalize() {
      if (!hasMarkers) port.warn('no marker begins with B|, E|, C|, S|, F|, G|, H|, I| or N|');
    },
  };
}

/** Counters and instants have no length, and so are in no derived table. */
const readPoints = rewriteEvents({
  name: 'markers',
  needs: needsOf(MARKER_EVENTS, MARKER_COLUMNS),
  copied: [
    timeColumn(),
    columnOf(CPU_COLUMN, 'uint16'),
    columnOf('common_pid', 'int32'),
    columnOf('common_comm', 'string'),
  ],
  tables: [COUNTER, INSTANT],
  start: startReader,
});

export const markers: Definition = {
  name: 'markers',
  help: 'spans, counters and instants that programs wrote to trace_marker',
  needs: needsOfDerived('marker_slice'),
  records: { events: ['ftrace:print'] },
  tasks: 'optional',
  track: 'any',
  plan(context) {
    const task = maybePerTask(context, ofSlices('span', 'async_span'));
    const by = { ...task.by, name: 'name' };
    return {
      stages: [
        readPoints,
        ...focusOn(context, ofSlices(SLICES), ofEvents('counter', 'instant')),
        wholeSlices(context, {
          of: SLICES,
          columns: ['name', 'is_async', 'self_duration'],
          into: ['span', 'async_span'],
          sorterOf: (part) =>
            (findColumn(part, 'is_async').values as Uint8Array).map((isAsync) => isAsync + 1),
          noun: 'span',
        }),
        ...task.stages,
        histogram({ name: 'durations', of: 'span' }),
        reduce({
          name: 'spans',
          by,
          of: {
            span: { ...task.naming, count: 'count()', self_ns: 'sum(self_duration)', ...TIMING },
          },
        }),
        reduce({
          name: 'async_spans',
          by,
          of: { async_span: { ...task.naming, count: 'count()', ...TIMING } },
        }),
        reduce({
          name: 'counters',
          by: ['tgid', 'name'],
          of: {
            counter: {
              count: 'count()',
              min: 'min(value)',
              mean: 'mean(value)',
              max: 'max(value)',
              last: 'last(value)',
            },
          },
        }),
        reduce({ name: 'instants', by: ['tgid', 'name'], of: { instant: { count: 'count()' } } }),
      ],
      timeline: ['span', 'async_span', 'counter'],
      tables: [
        {
          name: 'spans',
          title: 'Marker spans',
          columns: [...task.columns, text('name'), 'count', 'self_ns', ...TIMING_COLUMNS],
          rankedBy: 'total_ns',
        },
        {
          name: 'async_spans',
          title: 'Asynchronous spans',
          columns: [...task.columns, text('name'), 'count', ...TIMING_COLUMNS],
          rankedBy: 'total_ns',
        },
        {
          name: 'counters',
          title: 'Marker counters',
          columns: [
            label('tgid'),
            text('name'),
            'count',
            ...['min', 'mean', 'max', 'last'].map((name) => real(name)),
          ],
          rankedBy: 'count',
        },
        {
          name: 'instants',
          title: 'Marker instants',
          columns: [label('tgid'), text('name'), 'count'],
          rankedBy: 'count',
        },
        histogramTable('durations', 'Length of a span'),
      ],
    };
  },
};
