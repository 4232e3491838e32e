import { counted } from '../../../base/text.js';
import { needsOf, type Port } from '../../../pipeline/stage.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import { pair } from '../../../pipeline/stages/pair.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import { columnOf, type Value } from '../../../table/schema.js';
import { CPU_COLUMN, timeColumn } from '../../../table/table.js';
import type { Definition } from '../definition.js';
import { histogramTable, id, real, TIMING, TIMING_COLUMNS, text } from '../parts.js';
import { type EventRewriter, type NewRow, rewriteEvents } from '../rewrite.js';

const PRINT = 'ftrace:print';
const BEGIN = /^B\|(\d{1,9})\|(.*)$/s;
const KNOWN_FORM = /^(?:[BCEFS]\||E$)/;
const END = /^E(?:\||$)/;
// A name may hold a bar, and old writers put a category after the number.
const NUMBERED = /^([CSF])\|(\d{1,9})\|(.*)\|(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)(?:\|[^|]*)?$/s;

const PLACE = [
  timeColumn(),
  columnOf(CPU_COLUMN, 'uint16'),
  columnOf('common_pid', 'int32'),
  columnOf('common_comm', 'string'),
];
const NAMED = [columnOf('tgid', 'int32'), columnOf('name', 'string')];
const WITH_COOKIE = [...NAMED, columnOf('cookie', 'string')];
const TABLES = {
  B: { name: 'begins', columns: NAMED },
  E: { name: 'ends', columns: [] },
  S: { name: 'starts', columns: WITH_COOKIE },
  F: { name: 'finishes', columns: WITH_COOKIE },
  C: { name: 'counter', kind: 'counter', columns: [...NAMED, columnOf('value', 'float64')] },
} as const;
/** Most markers repeat, so the latest are remembered with what they mean. */
const MOST_REMEMBERED = 4096;

function rowOf(line: string): NewRow | null {
  if (END.test(line)) return { table: TABLES.E, values: [] };
  const begin = BEGIN.exec(line);
  if (begin) return { table: TABLES.B, values: [Number(begin[1]), begin[2]] };
  const [, letter, tgid, name, number] = NUMBERED.exec(line) ?? [];
  if (!letter) return null;
  const last = letter === 'C' ? Number(number) : number;
  return { table: TABLES[letter as 'C' | 'S' | 'F'], values: [Number(tgid), name, last] };
}

function startParser(port: Port): EventRewriter {
  const known = new Map<Value, NewRow>();
  let [malformedCount, hasKnownForm] = [0, false];
  const parse = (buf: Value): NewRow | null => {
    const line = String(buf).replace(/\n$/, '');
    hasKnownForm ||= KNOWN_FORM.test(line);
    const row = rowOf(line);
    if (known.size === MOST_REMEMBERED) known.clear();
    if (row) known.set(buf, row);
    else if (/^[BCSF]\|/.test(line)) malformedCount++;
    // Its end would otherwise close the span around it.
    return row ?? (line.startsWith('B|') ? { table: TABLES.B, values: [null, null] } : null);
  };
  return {
    read: (event) => known.get(event.get('buf')) ?? parse(event.get('buf')),
    finalize() {
      if (!hasKnownForm) port.warn('no marker begins with B|, E|, C|, S| or F|');
      if (malformedCount > 0) port.warn(`could not read ${counted(malformedCount, 'marker')}`);
    },
  };
}

const parseMarkers = rewriteEvents({
  name: 'markers',
  needs: needsOf([PRINT], ['buf', ...PLACE.map(({ name }) => name)]),
  copied: PLACE,
  tables: Object.values(TABLES),
  start: startParser,
});

export const markers: Definition = {
  name: 'markers',
  help: 'spans and counters that programs wrote to trace_marker',
  needs: [[PRINT]],
  recordFlags: '-e ftrace:print',
  track: 'any',
  plan: () => ({
    stages: [
      parseMarkers,
      pair({
        name: 'span',
        start: { of: 'begins', keep: ['tgid', 'name', 'common_comm'] },
        end: 'ends',
        key: 'common_pid',
        repeatedStart: 'nest',
      }),
      pair({
        name: 'async_span',
        start: 'starts',
        end: 'finishes',
        key: ['tgid', 'name', 'cookie'],
      }),
      histogram({ name: 'durations', of: 'span' }),
      reduce({
        name: 'spans',
        by: 'name',
        of: { span: { count: 'count()', self_ns: 'sum(self_duration)', ...TIMING } },
      }),
      reduce({
        name: 'async_spans',
        by: 'name',
        of: { async_span: { count: 'count()', ...TIMING } },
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
    ],
    timeline: ['span', 'async_span', 'counter'],
    tables: [
      {
        name: 'spans',
        title: 'Marker spans',
        columns: [text('name'), 'count', 'self_ns', ...TIMING_COLUMNS],
        rankedBy: 'total_ns',
      },
      {
        name: 'async_spans',
        title: 'Asynchronous spans',
        columns: [text('name'), 'count', ...TIMING_COLUMNS],
        rankedBy: 'total_ns',
      },
      {
        name: 'counters',
        title: 'Marker counters',
        columns: [
          id('tgid'),
          text('name'),
          'count',
          ...['min', 'mean', 'max', 'last'].map((name) => real(name)),
        ],
        rankedBy: 'count',
      },
      histogramTable('durations', 'Length of a span'),
    ],
  }),
};
