// Runs a handler over slices in one thread.

import type { Slice, SliceFacts } from '../base/addon-types.js';
import { workStopped } from '../base/error.js';
import { isSteps, type Steps } from '../base/steps.js';
import { sumOf } from '../base/sum.js';
import type { Delivery, Task, TaskName, TaskRunner } from '../base/threads/task.js';
import type { SliceReader, Source, ValueDiagnostic } from '../input/source.js';
import { sourceOf } from '../input/sources.js';
import { type BufferPool, WORKER_BUFFERS } from '../table/buffer-pool.js';
import { SlabPool } from '../table/slab-pool.js';
import type { HandlerFactory, SliceHandler, SliceJob, SliceRows } from './slice-task.js';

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

export interface SliceOutcome<Result> {
  readonly result: Result;
  readonly facts: SliceFacts;
  readonly diagnostics: readonly ValueDiagnostic[];
  readonly notes: ReadonlySet<string>;
  /** Of the result's buffers. The next slice is likely to need as much. */
  readonly movedBytes: number;
}

class SliceRunner implements TaskRunner<SliceWork> {
  readonly #job: SliceJob;
  readonly #pool: BufferPool;
  readonly #handler: SliceHandler<unknown>;
  readonly #reader: SliceReader;
  #diagnostics: ValueDiagnostic[] = [];

  constructor(
    job: SliceJob,
    source: Source,
    pool: BufferPool,
    handler: SliceHandler<unknown>,
    stop: Int32Array,
  ) {
    this.#job = job;
    this.#pool = pool;
    this.#handler = handler;
    this.#reader = source.createReader(job, {
      pool,
      keepsOrder: handler.keepsOrder ?? false,
      learntNames: handler.learntNames,
      layoutFor: (event) =>
        (job.choice.eventIds?.has(event.id) ?? true) ? handler.layoutFor(event) : null,
      checkStop() {
        if (Atomics.load(stop, 0) !== 0) throw workStopped();
      },
      count: (diagnostic) => this.#diagnostics.push(diagnostic),
    });
  }

  *run({ slice, spares }: SliceWork): Steps<Delivery<SliceOutcome<unknown>>> {
    // Spares come to whichever worker is free, so one would hoard what the other must allocate.
    if (!this.#job.pool) this.#pool.freeSpares();
    for (const spare of spares) this.#pool.recycle(spare);
    this.#diagnostics = [];
    const notes = new Set<string>();
    const reader = this.#reader;
    reader.begin(slice);
    const work = this.#handler.process({
      instance: this.#job.instance.name,
      job: this.#job,
      slice,
      batches: reader.batches.bind(reader) as SliceRows['batches'],
      ordered: () => reader.ordered(),
      countEscaped: ({ id }, escapedCount) =>
        this.#diagnostics.push({ eventId: id, missingCount: 0, escapedCount }),
      note: (warning) => notes.add(warning),
    });
    const { value, moved } = isSteps<Delivery<unknown>>(work) ? yield* work : work;
    const movedBytes = sumOf(
      [...new Set(moved.map(({ buffer }) => buffer))],
      (one) => one.byteLength,
    );
    const diagnostics = this.#diagnostics;
    return {
      value: { result: value, facts: reader.finish(), diagnostics, notes, movedBytes },
      moved,
    };
  }

  release(): void {
    this.#reader.release();
    this.#handler.release?.();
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
      return new SliceRunner(
        job,
        await sourceOf(job.capture, job.instance),
        pool,
        handler,
        stop,
      ) as TaskRunner<SliceWork, never>;
    },
  };
  return task;
}
