// Runs a stage over slices in one thread.
import { addon } from '../base/addon.js';
import type { Handle, Slice, SliceFacts } from '../base/addon-types.js';
import { RingmillError } from '../base/error.js';
import { isSteps, type Steps } from '../base/steps.js';
import { type TableLayout, USUAL_PID_OFFSET } from '../format/copy-plan.js';
import type { EventSource } from '../format/event-format.js';
import { packTaskNames, parseTaskNames } from '../format/task-names.js';
import { createRing } from '../input/pages/ring.js';
import { loadBytes } from '../input/stored-bytes.js';
import type { BufferPool } from '../table/buffer-pool.js';
import type {
  DecodedBatch,
  DecodedRows,
  Delivery,
  Divert,
  Job,
  Stage,
  StageFactory,
} from './task.js';

export type { Job };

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

export class SliceRunner {
  readonly #job: Job;
  readonly #pool: BufferPool;
  readonly #stage: Stage<unknown, unknown, unknown>;
  /** Its one word turns non-zero when the caller wants no more. */
  readonly #stop: Int32Array;
  readonly #scanner: Handle<'scanner'>;
  readonly #tables: { event: EventSource; layout: TableLayout }[] = [];
  #diagnostics: ValueDiagnostic[] = [];

  static async create(job: Job, pool: BufferPool, stop: Int32Array): Promise<SliceRunner> {
    const { createStage } = (await import(job.stage.moduleUrl)) as {
      createStage: StageFactory<unknown, unknown, unknown, unknown>;
    };
    const stage = await createStage({ capture: job.capture, pool }, job.stage.options);
    return new SliceRunner(job, pool, stage, stop);
  }

  private constructor(
    job: Job,
    pool: BufferPool,
    stage: Stage<unknown, unknown, unknown>,
    stop: Int32Array,
  ) {
    this.#job = job;
    this.#pool = pool;
    this.#stage = stage;
    this.#stop = stop;
    const { capture, choice } = job;
    const eventsById = new Map(capture.events.map((event) => [event.id, event]));
    const names = capture.taskNames ? loadBytes(capture.taskNames, 'task names') : new Uint8Array();
    const ring = createRing(job.instance, capture.isBigEndian, job.blockBytes);
    this.#scanner = addon().createScanner(ring, {
      chooseTable: (eventId) => this.#chooseTable(eventsById.get(eventId)),
      tasks: packTaskNames(parseTaskNames(names)),
      pidChoice: choice.pids && { offset: USUAL_PID_OFFSET, pids: choice.pids },
      survey: job.survey,
      batchRows: job.batchRows,
      batchBytes: BATCH_BYTES,
      keepsOrder: stage.keepsOrder ?? false,
    });
    addon().release(ring);
  }

  *run(slice: Slice): Steps<Delivery<SliceOutcome<unknown>>> {
    this.#diagnostics = [];
    const notes = new Set<string>();
    addon().beginSlice(this.#scanner, slice);
    const work = this.#stage.process({
      instance: this.#job.instance.name,
      job: this.#job,
      slice,
      batches: () => this.#batches(() => null) as Generator<DecodedBatch>,
      divertedBatches: (divert) => this.#batches(divert),
      ordered: () => this.#ordered(),
      countEscaped: ({ id }, escapedCount) =>
        this.#diagnostics.push({ eventId: id, missingCount: 0, escapedCount }),
      note: (warning) => notes.add(warning),
    });
    const { value, moved } = isSteps<Delivery<unknown>>(work) ? yield* work : work;
    const facts = addon().finishSlice(this.#scanner);
    return { value: { result: value, facts, diagnostics: this.#diagnostics, notes }, moved };
  }

  perform(request: unknown): Delivery<unknown> {
    if (!this.#stage.perform) throw new Error('the stage takes no requests');
    return this.#stage.perform(request);
  }

  release(): void {
    addon().release(this.#scanner);
  }

  #chooseTable(event: EventSource | undefined): { table: number; plan: Uint32Array } | null {
    const isChosen = event && (this.#job.choice.eventIds?.has(event.id) ?? true);
    const layout = isChosen ? this.#stage.layoutFor(event) : null;
    if (!event || !layout) return null;
    let table = this.#tables.findIndex((other) => other.layout === layout);
    if (table < 0) table = this.#tables.push({ event, layout }) - 1;
    return { table, plan: layout.plan };
  }

  #advance(): boolean {
    if (Atomics.load(this.#stop, 0) !== 0)
      throw new RingmillError('ABORTED', 'the work was stopped');
    return addon().advanceSlice(this.#scanner);
  }

  #count({ id }: EventSource, counts: Omit<ValueDiagnostic, 'eventId'>): void {
    if (counts.missingCount + counts.escapedCount > 0)
      this.#diagnostics.push({ eventId: id, ...counts });
  }

  #pack(table: number, isFull: boolean): DecodedBatch {
    const { event, layout } = this.#tables[table];
    const { bytes, ...counts } = addon().packTable(this.#scanner, table, this.#pool.allocate);
    this.#count(event, counts);
    return { table, event, layout, batch: bytes, isFull };
  }

  *#batches(divert: Divert): Generator<DecodedBatch | null> {
    for (let isFull = true; isFull; ) {
      isFull = this.#advance();
      for (const table of addon().listTables(this.#scanner, isFull)) {
        const { event } = this.#tables[table];
        const rowGroup = divert(event, isFull);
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
      yield { batches, order: new Uint16Array(buffer, byteOffset, length / 2) };
    }
  }
}
