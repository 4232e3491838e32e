// The rows of `block_slice`. A request is known by its device, operation and sector.

import { remembered } from '../../base/remembered.js';
import { counted } from '../../base/text.js';
import { CPU_COLUMN, type TableRows } from '../../table/table.js';
import { Texts } from '../../table/texts.js';
import { HALF } from '../../table/words.js';
import type { Clock } from '../clock.js';
import { integersOf, isAbsent, stringReader, stringsOf } from '../fields.js';
import { NO_SLICE, OpenSlices } from '../open-slices.js';
import type { RowContext, RowHandler, RowOperator } from '../operator.js';
import type { SliceRows } from '../rows.js';

const SECTOR_BYTES = 512;
const MINOR_BITS = 20;
/** Of the requests in flight for one sector. No capture can then make the search slow. */
const MOST_SEARCHED = 64;
const OPERATIONS: Record<string, string> = { R: 'read', W: 'write', D: 'discard', F: 'flush' };
/** The events that the blk tracer's letters stand for. */
const TRACER_ACTIONS = new Map([
  ['D', 'block_rq_issue'],
  ['C', 'block_rq_complete'],
  ['R', 'block_rq_requeue'],
]);
// Tables that an earlier release made of text have only this, as in
// `254,0 RS 4096 () 32496 + 8 be,0,4 [dd]`. A completion has no size, and ends in its error.
const MESSAGE =
  /^(\d+,\d+) (\w*) (?:(\d{1,10}) )?\([^)]*\) (\d+) \+ (\d{1,10}) (?:\S+ )?\[(.*)\]$/s;

// The words of a key.
const [DEVICE, OPERATION, SECTOR_HIGH, SECTOR_LOW, KEY_WORDS] = [0, 1, 2, 3, 4];
// The fields of an open request.
const [START, CPU, BYTES, ISSUE_COUNT, IS_REQUEUED, FIELD_COUNT] = [0, 1, 2, 3, 4, 5];

/** What one event says. `device` and `operation` are the numbers of texts. */
interface Request {
  device: number;
  operation: number;
  sector: number;
  bytes: number;
  error: number;
}

export class Requests implements RowOperator {
  readonly #clock: Clock;
  readonly #texts = new Texts();
  readonly #rows: SliceRows;
  readonly #open = new OpenSlices(KEY_WORDS, FIELD_COUNT);
  readonly #flush = this.#texts.idOf('flush');
  readonly #countUnread: () => void;
  readonly #deviceOf = remembered((dev: number) =>
    this.#texts.idOf(`${dev >>> MINOR_BITS},${(dev >>> 0) % 2 ** MINOR_BITS}`),
  );
  // An F before another letter asks for a flush first.
  readonly #operationOf = (rwbs: string): number =>
    this.#texts.idOf(OPERATIONS[/^F?([RWDFN])/.exec(rwbs)?.[1] ?? ''] ?? 'other');
  /** The blk tracer's lines would then be the same requests again. */
  readonly #hasEvents: boolean;
  #hasCompletions = false;
  #hasRequeues = false;

  constructor(context: RowContext) {
    this.#clock = context.clock;
    this.#hasEvents = ['block_rq_issue', 'block_rq_complete'].every((wanted) =>
      context.capture.events.some(({ name }) => name === wanted),
    );
    this.#rows = context.open(this.#texts);
    this.#countUnread = context.counter(
      (count) => `left out ${counted(count, 'event')} of an unknown form`,
    );
  }

  bind(part: TableRows): RowHandler {
    const read = isAbsent(integersOf(part, 'dev'))
      ? this.#messageReader(part)
      : this.#fieldReader(part);
    const cpus = integersOf(part, CPU_COLUMN);
    const { name } = part.table;
    const { key } = this.#open;
    const isTracer = name === 'blktrace';
    const eventAt = isTracer
      ? stringReader(stringsOf(part, null, 'action'), (action) => TRACER_ACTIONS.get(action))
      : () => name;
    return (row) => {
      const event = eventAt(row);
      if (!event || (isTracer && this.#hasEvents)) return;
      const request = read(row);
      if (!request || !Number.isSafeInteger(request.bytes)) return this.#countUnread();
      // A flush has no sector: it is issued with 0, and may complete with every bit set.
      const sector =
        Number.isSafeInteger(request.sector) && request.operation !== this.#flush
          ? request.sector
          : 0;
      key[DEVICE] = request.device;
      key[OPERATION] = request.operation;
      key[SECTOR_HIGH] = Math.floor(sector / HALF);
      key[SECTOR_LOW] = sector;
      const slice = this.#open.select();
      if (event === 'block_rq_issue') this.#issue(slice, request, cpus.low(row));
      else if (event === 'block_rq_complete') this.#complete(slice, request, cpus.low(row));
      else this.#requeue(slice);
    };
  }

  cutAll(): void {
    this.#open.clear((slice) => this.#cut(slice));
  }

  #fieldReader(part: TableRows): (row: number) => Request {
    const [devices, sectors, sectorCounts, sizes] = ['dev', 'sector', 'nr_sector', 'bytes'].map(
      (name) => integersOf(part, name),
    );
    const errors = integersOf(part, 'error', 'errors');
    const operationAt = stringReader(stringsOf(part, null, 'rwbs'), (rwbs) =>
      part.table.name === 'blktrace' && rwbs.startsWith('FN')
        ? this.#flush
        : this.#operationOf(rwbs),
    );
    const request = { device: 0, operation: 0, sector: 0, bytes: 0, error: 0 };
    return (row) => {
      request.device = this.#deviceOf(devices.low(row));
      request.operation = operationAt(row) ?? this.#operationOf('');
      request.sector = sectors.number(row);
      // Old kernels give a size only for a command.
      const bytes = sizes.number(row);
      const sectorBytes = sectorCounts.number(row) * SECTOR_BYTES;
      request.bytes = bytes > 0 || Number.isNaN(sectorBytes) ? bytes : sectorBytes;
      request.error = errors.number(row);
      return request;
    };
  }

  #messageReader(part: TableRows): (row: number) => Request | null {
    return stringReader(stringsOf(part, null, 'message'), (message) => {
      const [, device, rwbs, bytes, sector, sectorCount, last] = MESSAGE.exec(message) ?? [];
      if (device === undefined) return null;
      return {
        device: this.#texts.idOf(device),
        operation: this.#operationOf(rwbs),
        sector: Number(sector),
        bytes: Number(bytes) || Number(sectorCount) * SECTOR_BYTES,
        error: /^-?\d{1,9}$/.test(last) ? Number(last) : Number.NaN,
      };
    });
  }

  /** Only `block_rq_requeue` tells a second issue from a second request of the same size. */
  #issue(known: number, { bytes }: Request, cpu: number): void {
    const open = this.#open;
    const isAgain =
      known !== NO_SLICE &&
      (open.values[known + IS_REQUEUED] === 1 ||
        (!this.#hasRequeues && open.values[known + BYTES] === bytes));
    const slice = isAgain ? known : open.push();
    const { values } = open;
    values[slice + ISSUE_COUNT] = isAgain ? values[slice + ISSUE_COUNT] + 1 : 1;
    values[slice + START] = this.#clock.now;
    values[slice + CPU] = cpu;
    values[slice + BYTES] = bytes;
    values[slice + IS_REQUEUED] = 0;
    if (this.#clock.gapCount === 0) return;
    this.#cut(slice);
    open.pop();
  }

  #requeue(slice: number): void {
    this.#hasRequeues = true;
    if (slice !== NO_SLICE) this.#open.values[slice + IS_REQUEUED] = 1;
  }

  /** Of several that are in flight, it ends the oldest of its size, or else the oldest. */
  #complete(newest: number, { bytes, error }: Request, cpu: number): void {
    const open = this.#open;
    const { values } = open;
    this.#hasCompletions = true;
    if (newest === NO_SLICE) return;
    let chosen = newest;
    for (
      let slice = newest, left = MOST_SEARCHED;
      slice !== NO_SLICE && left-- > 0;
      slice = open.outerOf(slice)
    )
      if (values[slice + BYTES] === bytes || values[chosen + BYTES] !== bytes) chosen = slice;
    this.#rows.set(this.#rows.at.error, this.#write(chosen, cpu, false), error);
    // The newer ones move down, so that their order stays.
    for (let slice = newest; slice !== chosen; ) {
      slice = open.outerOf(slice);
      for (let field = 0; field < FIELD_COUNT; field++) {
        const own = values[slice + field];
        values[slice + field] = values[newest + field];
        values[newest + field] = own;
      }
    }
    open.pop();
  }

  #cut(slice: number): void {
    if (this.#hasCompletions) this.#write(slice, this.#open.values[slice + CPU], true);
  }

  #write(slice: number, cpu: number, isClipped: boolean): number {
    const rows = this.#rows;
    const { values, key } = this.#open;
    const row = rows.add(values[slice + START], cpu, isClipped);
    rows.set(rows.at.device, row, key[DEVICE]);
    rows.set(rows.at.operation, row, key[OPERATION]);
    if (key[OPERATION] !== this.#flush)
      rows.set(rows.at.sector, row, key[SECTOR_HIGH] * HALF + (key[SECTOR_LOW] >>> 0));
    rows.set(rows.at.bytes, row, values[slice + BYTES]);
    rows.set(rows.at.issue_count, row, values[slice + ISSUE_COUNT]);
    return row;
  }
}
