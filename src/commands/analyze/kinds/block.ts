import { remembered } from '../../../base/remembered.js';
import { counted } from '../../../base/text.js';
import type { Entity } from '../../../pipeline/entity.js';
import { needsOf } from '../../../pipeline/stage.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import { pair } from '../../../pipeline/stages/pair.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import { columnOf } from '../../../table/schema.js';
import { CPU_COLUMN, timeColumn } from '../../../table/table.js';
import type { Definition } from '../definition.js';
import { histogramTable, real, TIMING, TIMING_COLUMNS, text } from '../parts.js';
import { rewriteEvents } from '../rewrite.js';

const [ISSUE, COMPLETE] = ['block:block_rq_issue', 'block:block_rq_complete'];
const SECTOR_BYTES = 512;
const MINOR_BITS = 20;
const OPERATIONS: Record<string, string> = { R: 'read', W: 'write', D: 'discard', F: 'flush' };
// As in `254,0 RS 4096 () 32496 + 8 be,0,4 [dd]`. A completion has no size, and ends in its error.
const MESSAGE =
  /^(\d+,\d+) (\w*) (?:(\d{1,10}) )?\([^)]*\) (\d+) \+ (\d{1,10}) (?:\S+ )?\[(.*)\]$/s;

const COLUMNS = [
  columnOf('device', 'string'),
  columnOf('operation', 'string'),
  columnOf('sector', 'int64'),
  columnOf('bytes', 'int64'),
  columnOf('failed', 'bool'),
];
const [ISSUES, COMPLETIONS] = ['issues', 'completions'].map((name) => ({ name, columns: COLUMNS }));

class RequestReader {
  readonly row = { device: '', operation: '', sector: 0, bytes: 0, failed: false };
  unreadCount = 0;
  readonly #deviceOf = remembered(
    (dev: number) => `${dev >>> MINOR_BITS},${dev % 2 ** MINOR_BITS}`,
  );
  // An F before another letter asks for a flush first.
  readonly #operationOf = remembered(
    (rwbs: unknown) => OPERATIONS[/^F?([RWDFN])/.exec(String(rwbs))?.[1] ?? ''] ?? 'other',
  );

  read(event: Entity): boolean {
    const { row } = this;
    if (event.has('dev')) this.#readFields(event);
    else if (event.has('message')) this.#readMessage(String(event.get('message')));
    else row.bytes = Number.NaN;
    // A flush has no sector: it is issued with 0, and may complete with every bit set.
    if (!Number.isSafeInteger(row.sector) || row.operation === 'flush') row.sector = 0;
    if (!Number.isSafeInteger(row.bytes)) this.unreadCount++;
    return Number.isSafeInteger(row.bytes);
  }

  #readFields(event: Entity): void {
    const { row } = this;
    const error = event.has('error') ? 'error' : 'errors';
    row.device = this.#deviceOf(event.number('dev'));
    row.operation = this.#operationOf(event.get('rwbs'));
    row.sector = event.number('sector');
    row.bytes = event.has('bytes')
      ? event.number('bytes')
      : event.number('nr_sector') * SECTOR_BYTES;
    row.failed = event.has(error) && event.number(error) !== 0;
  }

  #readMessage(message: string): void {
    const { row } = this;
    const [, device, rwbs, bytes, sector, sectorCount, last] = MESSAGE.exec(message) ?? [];
    row.device = device;
    row.operation = this.#operationOf(rwbs);
    row.sector = Number(sector);
    row.bytes = Number(bytes) || Number(sectorCount) * SECTOR_BYTES;
    row.failed = last !== '0';
  }
}

/** Gives the events of every kernel, and their text, the same columns. */
const requests = rewriteEvents({
  name: 'requests',
  needs: needsOf([ISSUE, COMPLETE], null),
  copied: [timeColumn(), columnOf(CPU_COLUMN, 'uint16')],
  tables: [ISSUES, COMPLETIONS],
  start(port) {
    const reader = new RequestReader();
    return {
      read(event) {
        if (!reader.read(event)) return null;
        const { device, operation, sector, bytes, failed } = reader.row;
        const table = event.name === 'block_rq_issue' ? ISSUES : COMPLETIONS;
        return { table, values: [device, operation, sector, bytes, failed] };
      },
      finalize() {
        const { unreadCount } = reader;
        if (unreadCount > 0)
          port.warn(`left out ${counted(unreadCount, 'event')} of an unknown form`);
      },
    };
  },
});

const FORMULAS = {
  issues: {
    requests: 'count()',
    total_bytes: 'sum(bytes)',
    mean_bytes: 'mean(bytes)',
    max_bytes: 'max(bytes)',
  },
  completions: { errors: 'sum(failed)' },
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
  needs: [[ISSUE, COMPLETE]],
  recordFlags: '-e block_rq_issue -e block_rq_complete',
  track: 'own',
  plan: () => ({
    stages: [
      requests,
      pair({
        name: 'spans',
        start: { of: 'issues', keep: 'bytes' },
        end: 'completions',
        key: ['device', 'operation', 'sector'],
      }),
      histogram({ name: 'latency', of: 'spans' }),
      histogram({ name: 'sizes', of: 'issues', column: 'bytes' }),
      reduce({ name: 'devices', by: 'device', of: FORMULAS }),
      reduce({ name: 'operations', by: ['device', 'operation'], of: FORMULAS }),
    ],
    timeline: ['spans'],
    tables: [
      {
        name: 'devices',
        title: 'Block requests per device',
        columns: [text('device'), ...FIGURES],
      },
      {
        name: 'operations',
        title: 'Block requests per operation',
        columns: [text('device'), text('operation'), ...FIGURES],
      },
      histogramTable('latency', 'From issue to completion'),
      histogramTable('sizes', 'Size of a request', 'bytes'),
    ],
  }),
};
