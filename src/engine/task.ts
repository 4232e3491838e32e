// What a job does with each slice. A stage runs in the workers, or for a small capture, in the
// calling thread.
import type { ClockSurvey, Handle, Slice } from '../base/addon-types.js';
import type { Steps } from '../base/steps.js';
import type { TableLayout } from '../format/copy-plan.js';
import type { EventSource } from '../format/event-format.js';
import type { CaptureData } from '../input/capture.js';
import type { Choice, ChosenInstance } from '../input/selection.js';
import type { BufferPool } from '../table/buffer-pool.js';
import type { PackedBatch } from '../table/packed.js';

/** All that a thread needs to read slices of one instance. */
export interface Job {
  readonly capture: CaptureData;
  readonly choice: Omit<Choice, 'instances'>;
  readonly instance: ChosenInstance;
  readonly survey: ClockSurvey | null;
  readonly blockBytes: number;
  readonly batchRows: number;
  readonly usesSlabs?: boolean;
  readonly stage: StageSpec<unknown>;
}

export interface DecodedBatch {
  /** Numbers the tables within one thread. */
  readonly table: number;
  /** The first event that was given this layout. */
  readonly event: EventSource;
  readonly layout: TableLayout;
  /** From the stage's pool; the stage hands it on or recycles it. */
  readonly batch: PackedBatch;
  /** The table filled up, rather than the slice ended. */
  readonly isFull: boolean;
}

/** Some rows of every table, and how they interleave. */
export interface DecodedRows {
  readonly batches: readonly DecodedBatch[];
  /** The table of each row, in time order. From the stage's pool. */
  readonly order: Uint16Array;
}

/** Names a row group that takes a table's rows as they are. No batch is then made of them. */
export type Divert = (event: EventSource, isFull: boolean) => Handle<'rowGroup'> | null | undefined;

/** One slice, to be read to its end by one of its three methods. */
export interface SliceRows {
  readonly instance: string;
  /** For a stage that must look past the slice, with a runner of its own. */
  readonly job: Job;
  readonly slice: Slice;
  /** The batches of one table come in time order. */
  batches(): Generator<DecodedBatch>;
  /** As `batches`, with null for each batch that was diverted: a place to pause. */
  divertedBatches(divert: Divert): Generator<DecodedBatch | null>;
  /** Needs `keepsOrder`. */
  ordered(): Generator<DecodedRows>;
  /** Counts strings of the stage's own making that had bytes written as `\xNN`. */
  countEscaped(event: EventSource, count: number): void;
  /** Adds a warning to the summary. Each text appears once. */
  note(warning: string): void;
}

/** A result, and the views in it whose buffers move to the calling thread instead of being copied. */
export interface Delivery<Value> {
  readonly value: Value;
  readonly moved: readonly ArrayBufferView[];
}

export interface Stage<Result, Request = never, Reply = never> {
  readonly keepsOrder?: boolean;
  /** Null passes the event over. Events that get the same object share a table. */
  layoutFor(event: EventSource): TableLayout | null;
  /** In steps, if one slice may take long: the calling thread then stays responsive. */
  process(rows: SliceRows): Delivery<Result> | Steps<Delivery<Result>>;
  /** Other work that the calling thread hands back. */
  perform?(request: Request): Delivery<Reply>;
}

export interface StageContext {
  readonly capture: CaptureData;
  readonly pool: BufferPool;
}

/** A stage's module exports one of these as `createStage`. */
export type StageFactory<Options, Result, Request = never, Reply = never> = (
  context: StageContext,
  options: Options,
) => Stage<Result, Request, Reply> | Promise<Stage<Result, Request, Reply>>;

/** Names a stage in a way that a worker can load. `options` must survive a structured clone. */
export interface StageSpec<Options> {
  readonly moduleUrl: string;
  readonly options: Options;
}
