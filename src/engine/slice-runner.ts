// Runs a handler over slices in one thread.

import { addon } from '../base/addon.js';
import type { Handle, Slice, SliceFacts } from '../base/addon-types.js';
import { workStopped } from '../base/error.js';
import { isSteps, type Steps } from '../base/steps.js';
import type { Delivery, Task, TaskName, TaskRunner } from '../base/threads/task.js';
import { type TableLayout, USUAL_PID_OFFSET } from '../format/copy-plan.js';
import type { EventSource } from '../format/event-format.js';
import { packTaskNames } from '../format/task-names.js';
import { createRing } from '../input/pages/ring.js';
import { savedTaskNames } from '../input/stored-bytes.js';
import { type BufferPool, WORKER_BUFFERS } from '../table/buffer-pool.js';
import { SlabPool } from '../table/slab-pool.js';
import type {
  DecodedBatch,
  DecodedRows,
  Divert,
  HandlerFactory,
  SliceHandler,
  SliceJob,
  SliceRows,
} from './slice-task.js';

interface SliceWork {
  readonly slice: Slice;
  /** Buffers that the calling thread has finished with. */
  readonly spares: readonly ArrayBuffer[];
}

/** A task that reads slices, with its options. They must survive a structured clone. */
export interface ScanTask<Result> {
  readonly task: Task<SliceJob, SliceWork, SliceOutcome<Result>>;
  readonly options: unknown;
}

export interface SliceTask<Options, Result>
  extends Task<SliceJob, SliceWork, SliceOutcome<Result>> {
  with(options: Options): ScanTask<Result>;
}

/** Values in one table that were not as its format promised. */
export interface ValueDiagnostic {
  readonly eventId: number;
  readonly missingCount: number;
  readonly escapedCount: number;
}

export interface SliceOutcome<Result> {
  readonly result: Result;
  readonly facts: SliceFacts;
  readonly diagnostics: readonly ValueDiagnostic[];
  readonly notes: ReadonlySet<string>;
}

const BATCH_BYTES = 8 << 20;

class SliceRunner implements TaskRunner<SliceWork> {
  readonly #job: SliceJob;
  readonly #pool: BufferPool;
  readonly #handler: SliceHandler<unknown>;
  readonly #stop: Int32Array;
  readonly #scanner: Handle<'scanner'>;
  readonly #tables: { event: EventSource; layout: TableLayout }[] = [];
  #diagnostics: ValueDiagnostic[] = [];

  constructor(job: SliceJob, pool: BufferPool, handler: SliceHandler<unknown>, stop: Int32Array) {
    this.#job = job;
    this.#pool = pool;
    this.#handler = handler;
    this.#stop = stop;
    const { capture, choice } = job;
    const eventsById = new Map(capture.events.map((event) => [event.id, event]));
    const ring = createRing(job.instance, capture.isBigEndian, job.blockBytes);
    this.#scanner = addon().createScanner(ring, {
      chooseTable: (eventId) => this.#chooseTable(eventsById.get(eventId)),
      tasks: packTaskNames(savedTaskNames(capture)),
      pidChoice: choice.pids && { offset: USUAL_PID_OFFSET, pids: choice.pids },
      survey: job.survey,
      batchRows: job.batchRows,
      batchBytes: BATCH_BYTES,
      keepsOrder: handler.keepsOrder ?? false,
    });
    addon().release(ring);
  }

  *run({ slice, spares }: SliceWork): Steps<Delivery<SliceOutcome<unknown>>> {
    // Spares come to whichever worker is free, so one would hoard what the other must allocate.
    if (!this.#job.pool) this.#pool.freeSpares();
    for (const spare of spares) this.#pool.recycle(spare);
    this.#diagnostics = [];
    const notes = new Set<string>();
    addon().beginSlice(this.#scanner, slice);
    const work = this.#handler.process({
      instance: this.#job.instance.name,
      job: this.#job,
      slice,
      batches: this.#batches.bind(this) as SliceRows['batches'],
      ordered: () => this.#ordered(),
      countEscaped: ({ id }, escapedCount) =>
        this.#diagnostics.push({ eventId: id, missingCount: 0, escapedCount }),
      note: (warning) => notes.add(warning),
    });
    const { value, moved } = isSteps<Delivery<unknown>>(work) ? yield* work : work;
    const facts = addon().finishSlice(this.#scanner);
    return { value: { result: value, facts, diagnostics: this.#diagnostics, notes }, moved };
  }

  release(): void {
    addon().release(this.#scanner);
  }

  #chooseTable(event: EventSource | undefined): { table: number; plan: Uint32Array } | null {
    const isChosen = event && (this.#job.choice.eventIds?.has(event.id) ?? true);
    const layout = isChosen ? this.#handler.layoutFor(event) : null;
    if (!event || !layout) return null;
    let table = this.#tables.findIndex((other) => other.layout === layout);
    if (table < 0) table = this.#tables.push({ event, layout }) - 1;
    return { table, plan: layout.plan };
  }

  #advance(): boolean {
    if (Atomics.load(this.#stop, 0) !== 0) throw workStopped();
    return addon().advanceSlice(this.#scanner);
  }

  #count({ id }: EventSource, counts: Omit<ValueDiagnostic, 'eventId'>): void {
    if (counts.missingCount + counts.escapedCount > 0)
      this.#diagnostics.push({ eventId: id, ...counts });
  }

  #pack(table: number, isFull: boolean): DecodedBatch {
    const { event } = this.#tables[table];
    const { bytes, ...counts } = addon().packTable(this.#scanner, table, this.#pool.allocate);
    this.#count(event, counts);
    return { event, batch: bytes, isFull };
  }

  *#batches(divert?: Divert): Generator<DecodedBatch | null> {
    for (let isFull = true; isFull; ) {
      isFull = this.#advance();
      for (const table of addon().listTables(this.#scanner, isFull)) {
        const { event } = this.#tables[table];
        const rowGroup = divert?.(event, isFull);
        if (rowGroup) this.#count(event, addon().encodeTable(this.#scanner, table, rowGroup));
        yield rowGroup ? null : this.#pack(table, isFull);
      }
    }
  }

  *#ordered(): Generator<DecodedRows> {
    for (let isFull = true; isFull; ) {
      isFull = this.#advance();
      const tables = addon().listTables(this.#scanner, false);
      if (tables.length === 0) continue;
      const batches = tables.map((table) => this.#pack(table, isFull));
      const { buffer, byteOffset, length } = addon().takeOrder(this.#scanner, this.#pool.allocate);
      const order = new Uint16Array(buffer, byteOffset, length / 2);
      const places = new Uint16Array(this.#tables.length);
      for (const [place, table] of tables.entries()) places[table] = place;
      if (tables.some((table, place) => table !== place)) {
        for (let at = 0; at < order.length; at++) order[at] = places[order[at]];
      }
      yield { batches, order };
    }
  }
}

export function sliceTask<Options, Result>(
  name: TaskName,
  createHandler: HandlerFactory<Options, Result>,
): SliceTask<Options, Result> {
  const task: SliceTask<Options, Result> = {
    name,
    with: (options) => ({ task, options }),
    async start(job, stop) {
      const pool = job.pool ?? (job.usesSlabs ? new SlabPool() : WORKER_BUFFERS);
      const handler = await createHandler({ capture: job.capture, pool }, job.options as Options);
      return new SliceRunner(job, pool, handler, stop) as TaskRunner<SliceWork, never>;
    },
  };
  return task;
}
