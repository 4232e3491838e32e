import { counted } from '../../../base/text.js';
import { defineStage } from '../../../pipeline/custom-stage.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import { pair } from '../../../pipeline/stages/pair.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import type { Definition } from '../definition.js';
import { histogramTable, id, real, TIMING, TIMING_COLUMNS, text } from '../parts.js';

const PRINT = 'ftrace:print';
const BEGIN = /^B\|(\d{1,9})\|(.*)$/s;
const KNOWN_FORM = /^(?:[BCEFS]\||E$)/;
const END = /^E(?:\||$)/;
// A name may hold a bar, and old writers put a category after the number.
const NUMBERED = /^([CSF])\|(\d{1,9})\|(.*)\|(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)(?:\|[^|]*)?$/s;

const PLACE = {
  common_timestamp: 'int64',
  common_cpu: 'uint16',
  common_pid: 'int32',
  common_comm: 'string',
};
const NAMED = { ...PLACE, tgid: 'int32', name: 'string' };
const WITH_COOKIE = { columns: { ...NAMED, cookie: 'string' } };

const parseMarkers = defineStage({
  name: 'markers',
  needs: { [PRINT]: ['buf', ...Object.keys(PLACE)] },
  tables: {
    begins: { columns: NAMED },
    ends: { columns: PLACE },
    starts: WITH_COOKIE,
    finishes: WITH_COOKIE,
    counter: { kind: 'counter', columns: { ...NAMED, value: 'float64' } },
  },
  initialize: () => ({ malformedCount: 0, hasKnownForm: false }),
  process(event, { state, emit }) {
    const line = String(event.get('buf')).replace(/\n$/, '');
    state.hasKnownForm ||= KNOWN_FORM.test(line);
    if (END.test(line)) return emit('ends', {});
    const begin = BEGIN.exec(line);
    if (begin) return emit('begins', { tgid: Number(begin[1]), name: begin[2] });
    const [, letter, tgid, name, number] = NUMBERED.exec(line) ?? [];
    if (letter === 'C') emit('counter', { tgid: Number(tgid), name, value: Number(number) });
    else if (letter)
      emit(letter === 'S' ? 'starts' : 'finishes', { tgid: Number(tgid), name, cookie: number });
    else if (/^[BCSF]\|/.test(line)) state.malformedCount++;
    // Its end would otherwise close the span around it.
    if (line.startsWith('B|')) emit('begins', {});
  },
  finalize({ state: { malformedCount, hasKnownForm }, warn }) {
    if (!hasKnownForm) warn('no marker begins with B|, E|, C|, S| or F|');
    if (malformedCount > 0) warn(`could not read ${counted(malformedCount, 'marker')}`);
  },
});

export const markers: Definition = {
  name: 'markers',
  help: 'spans and counters that programs wrote to trace_marker',
  needs: [[PRINT]],
  recordFlags: '-e ftrace:print',
  track: 'any',
  plan: () => ({
    stages: [
      parseMarkers(),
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
