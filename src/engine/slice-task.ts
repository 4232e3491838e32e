// What a scan does with each slice, in the workers or, for a small capture, in the calling thread.

import type { ClockSurvey, Handle, Slice } from '../base/addon-types.js';
import type { Steps } from '../base/steps.js';
import type { Delivery } from '../base/threads/task.js';
import type { TableLayout } from '../format/copy-plan.js';
import type { EventSource } from '../format/event-format.js';
import type { CaptureData } from '../input/capture.js';
import type { Choice, ChosenInstance } from '../input/selection.js';
import type { BufferPool } from '../table/buffer-pool.js';
import type { PackedBatch } from '../table/packed.js';

/** All that a thread needs to read slices of one instance. */
export interface SliceJob {
  readonly capture: CaptureData;
  readonly choice: Omit<Choice, 'instances'>;
  readonly instance: ChosenInstance;
  readonly survey: ClockSurvey | null;
  readonly blockBytes: number;
  readonly batchRows: number;
  readonly usesSlabs?: boolean;
  /** Of the handler. */
  readonly options: unknown;
  /** The scan's own, if the slices are read in the calling thread. */
  readonly pool?: BufferPool;
}

export interface DecodedBatch {
  /** The first event that was given this layout. */
  readonly event: EventSource;
  /** From the handler's pool; the handler hands it on or recycles it. */
  readonly batch: PackedBatch;
  /** The table filled up, rather than the slice ended. */
  readonly isFull: boolean;
}

/** Some rows of every table, and how they interleave. */
export interface DecodedRows {
  readonly batches: readonly DecodedBatch[];
  /** For each row in time order, the index of its batch. From the handler's pool. */
  readonly order: Uint16Array;
}

/** Names a row group that takes a table's rows as they are. No batch is then made of them. */
export type Divert = (event: EventSource, isFull: boolean) => Handle<'rowGroup'> | null | undefined;

/** One slice, to be read to its end by one of `batches` and `ordered`. */
export interface SliceRows {
  readonly instance: string;
  /** For a handler that must look past the slice, with a runner of its own. */
  readonly job: SliceJob;
  readonly slice: Slice;
  /** The batches of one table come in time order. */
  batches(): Generator<DecodedBatch>;
  /** With null for each batch that was diverted: a place to pause. */
  batches(divert: Divert): Generator<DecodedBatch | null>;
  /** Needs `keepsOrder`. */
  ordered(): Generator<DecodedRows>;
  /** Counts strings of the handler's own making that had bytes written as `\xNN`. */
  countEscaped(event: EventSource, count: number): void;
  /** Adds a warning to the summary. Each text appears once. */
  note(warning: string): void;
}

export interface SliceHandler<Result> {
  readonly keepsOrder?: boolean;
  /** Null passes the event over. Events that get the same object share a table. */
  layoutFor(event: EventSource): TableLayout | null;
  /** In steps, if one slice may take long: the calling thread then stays responsive. */
  process(rows: SliceRows): Delivery<Result> | Steps<Delivery<Result>>;
}

export interface SliceContext {
  readonly capture: CaptureData;
  readonly pool: BufferPool;
}

export type HandlerFactory<Options, Result> = (
  context: SliceContext,
  options: Options,
) => SliceHandler<Result> | Promise<SliceHandler<Result>>;
