// Keeps a bounded past of a stream of instalments, and saves the moments around the first fault.
import type { DiskStatus } from '../../addon/types.js';
import { invalidArgument, RingmillError } from '../../base/error.js';
import { readColumns } from '../../batch/packed.js';
import type { CaptureData } from '../../capture/capture.js';
import { filterTextWarnings } from '../../filter/warnings.js';
import type { ClockUnit } from '../../format/clock.js';
import { type Instalment, readerOf } from '../../live/instalment.js';
import type { Reserve } from '../../live/reserve.js';
import { formatTime, parseTime } from '../../scan/time.js';
import { runTables, type TableRequest } from '../table-run.js';
import { findRow, readAllRows } from './record-rows.js';
import { type Bounds, joinWithin, RecordSpool } from './record-spool.js';

export interface WindowOptions {
  /** `'EVENT'` or `'EVENT if FILTER'`. Only the moments around its first match are kept. */
  stopOn?: string;
  /** A number of events, or a time such as `'250ms'`. Default: 100,000 events. */
  before?: number | string;
  /** As `before`. Default: nothing. */
  after?: number | string;
}

/** A count of events, or nanoseconds. */
type Reach = number | bigint;

interface Place {
  readonly table: string;
  readonly time: bigint;
  readonly cpu: number;
  readonly tiebreak: number;
}

const USUAL_EVENTS_BEFORE = 100_000;

/** The event and the filter of `stopOn`, or null if no window is asked for. */
export function parseStopOn({
  stopOn,
  before,
  after,
}: WindowOptions): { event: string; filter: string | undefined } | null {
  if (stopOn === undefined) {
    if (before === undefined && after === undefined) return null;
    throw new RingmillError('INVALID_ARGUMENT', 'before and after need an event to stop on');
  }
  const match = typeof stopOn === 'string' && /^(\S+)(?:\s+if\b\s*(\S.*))?$/s.exec(stopOn.trim());
  if (match) return { event: match[1], filter: match[2] };
  throw invalidArgument('the event to stop on', 'EVENT or EVENT if FILTER', stopOn);
}

function parseReach(name: string, value: number | string, unit: ClockUnit): Reach {
  const count = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  if (typeof count === 'number' && Number.isSafeInteger(count) && count >= 0) return count;
  if (unit === 'ticks') throw invalidArgument(name, 'a number of events on this clock', value);
  if (typeof count === 'string' && /^\d.*s$/.test(count)) return parseTime(name, count, unit);
  throw invalidArgument(name, 'a number of events, or a time such as 250ms', value);
}

function isEarlier(left: Place, right: Place): boolean {
  if (left.time !== right.time) return left.time < right.time;
  return (left.cpu - right.cpu || left.tiebreak - right.tiebreak) < 0;
}

function findFault(data: CaptureData, request: TableRequest): Promise<Place | null> {
  return runTables(readerOf(data), 'arrow', request, async (run) => {
    let first: Place | null = null;
    for await (const { name: table, piece } of run.pieces()) {
      const [time, cpu, tiebreak] = readColumns(piece.bytes).map(({ values }) => values[0]);
      const place = { table, time: BigInt(time), cpu: Number(cpu), tiebreak: Number(tiebreak) };
      if (!first || isEarlier(place, first)) first = place;
      run.pool.recycle(piece.bytes);
    }
    return first;
  });
}

async function indexOf(data: CaptureData, { time, cpu, tiebreak }: Place): Promise<number> {
  let [passedCount, tieCount] = [0, 0];
  for await (const rows of readAllRows(data)) {
    for (let row = findRow(rows, time), end = findRow(rows, time + 1n); row < end; row++) {
      if (rows.cpus[row] === cpu && tieCount++ === tiebreak) return passedCount + row;
    }
    passedCount += rows.recordCount;
  }
  throw new Error('the event to stop on is not among the records');
}

/**
 * The past is kept in two generations. Once the newer reaches back far enough by itself, the older
 * is dropped, so the disk holds at most twice the window and an instalment.
 */
export class FlightRecorder {
  readonly #request: TableRequest;
  readonly #before: Reach;
  readonly #after: Reach;
  readonly #spoolFolder: string;
  readonly #newer: RecordSpool;
  #older: Instalment | undefined;
  #last: Instalment | undefined;
  #model: CaptureData;
  /** Where the newer generation starts. An index counts all events so far. */
  #newerStart: { index: number; time: bigint } | undefined;
  #lastTime: bigint | undefined;
  #fault: (Place & { index: number }) | undefined;

  /** `model` has the events and the one instance of what will be added. */
  static async create(
    model: CaptureData,
    options: WindowOptions & { signal?: AbortSignal },
    spoolFolder: string,
    reserve?: Reserve,
  ): Promise<FlightRecorder> {
    const { event = '', filter } = parseStopOn(options) ?? {};
    const request = { events: [event], filter, signal: options.signal };
    // A wrong event or filter is then reported before anything is recorded.
    await findFault({ ...model, instances: [{ ...model.instances[0], streams: [] }] }, request);
    return new FlightRecorder(model, request, options, spoolFolder, reserve);
  }

  private constructor(
    model: CaptureData,
    request: TableRequest,
    { before = USUAL_EVENTS_BEFORE, after = 0 }: WindowOptions,
    spoolFolder: string,
    reserve: Reserve | undefined,
  ) {
    const { clockUnit } = model.instances[0];
    this.#before = parseReach('before', before, clockUnit);
    this.#after = parseReach('after', after, clockUnit);
    this.#request = request;
    this.#model = model;
    this.#spoolFolder = spoolFolder;
    this.#newer = new RecordSpool(model, spoolFolder, {}, reserve);
  }

  get disk(): DiskStatus {
    return this.#newer.disk;
  }

  get faultTime(): bigint | null {
    return this.#fault?.time ?? null;
  }

  /** How long after the fault the window ends, if that goes by time. */
  get afterMs(): number | null {
    return typeof this.#after === 'bigint' ? Number(this.#after) / 1e6 : null;
  }

  get isComplete(): boolean {
    if (!this.#fault || this.#lastTime === undefined) return false;
    return typeof this.#after === 'bigint'
      ? this.#lastTime > this.#fault.time + this.#after
      : this.#newer.offeredCount > this.#fault.index + this.#after;
  }

  async add({ data, eventCount, first, last }: Instalment): Promise<void> {
    this.#model = data;
    if (!this.#fault && eventCount > 0) {
      this.#dropOldPast();
      const index = this.#newer.offeredCount;
      this.#newerStart ??= { index, time: first };
      const place = await findFault(data, this.#request);
      if (place) this.#fault = { ...place, index: index + (await indexOf(data, place)) };
    }
    if (eventCount > 0) this.#lastTime = last;
    await this.#newer.addAll(data, this.#request.signal);
  }

  /** All that is kept, oldest first. Nothing can be added afterwards. */
  seal(): Instalment[] {
    this.#last ??= this.#newer.take(this.#describe(this.#model));
    return this.#older ? [this.#older, this.#last] : [this.#last];
  }

  /** With no fault, the window is what came last. If it fails, `seal` still gives what is kept. */
  async finish(): Promise<Instalment> {
    const kept = this.seal();
    const keptCount = kept.reduce((total, { eventCount }) => total + eventCount, 0);
    const centre = this.#fault ?? { index: this.#newer.offeredCount, time: this.#lastTime ?? 0n };
    const index = centre.index - (this.#newer.offeredCount - keptCount);
    const [before, after] = [this.#before, this.#after];
    const start: Bounds =
      typeof before === 'bigint'
        ? { firstTime: centre.time - before }
        : { firstIndex: index - before };
    const end: Bounds =
      typeof after === 'bigint' ? { lastTime: centre.time + after } : { lastIndex: index + after };
    const stretches = kept.map(({ data }) => data);
    const bounds = { ...start, ...end };
    const window = await joinWithin(stretches, bounds, this.#spoolFolder, this.#request.signal);
    for (const generation of kept) generation.close();
    return window;
  }

  release(): void {
    this.#older?.close();
    this.#last?.close();
    this.#newer.release();
  }

  #dropOldPast(): void {
    const start = this.#newerStart;
    if (!start || this.#lastTime === undefined) return;
    const reachesBack =
      typeof this.#before === 'bigint'
        ? this.#lastTime - start.time > this.#before
        : this.#newer.offeredCount - start.index >= this.#before;
    if (!reachesBack) return;
    this.#older?.close();
    this.#older = this.#newer.take(this.#model);
    this.#newerStart = undefined;
  }

  #describe(given: CaptureData): CaptureData {
    const ofFilter = filterTextWarnings(String(this.#request.filter ?? ''));
    const data = { ...given, warnings: [...given.warnings, ...ofFilter] };
    if (!this.#fault) {
      const warning = 'no event to stop on came, so the window is what came last';
      return { ...data, warnings: [...data.warnings, warning] };
    }
    const { table, time, cpu } = this.#fault;
    const when = formatTime(time, data.instances[0].clockUnit);
    return { ...data, kind: `${data.kind}, cut around ${table} at ${when} on CPU ${cpu}` };
  }
}
