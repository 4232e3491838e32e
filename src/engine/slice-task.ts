// What a scan does with each slice, in the workers or, for a small capture, in the calling thread.

import type { Slice } from '../base/addon-types.js';
import type { Steps } from '../base/steps.js';
import type { Delivery } from '../base/threads/task.js';
import type { TableLayout } from '../format/copy-plan.js';
import type { EventSource } from '../format/event-format.js';
import type { CaptureData } from '../input/capture.js';
import type { DecodedBatch, DecodedRows, Divert, ReadClient, ReadJob } from '../input/source.js';
import type { BufferPool } from '../table/buffer-pool.js';

/** All that a thread needs to read slices of one instance. */
export interface SliceJob extends ReadJob {
  readonly usesSlabs?: boolean;
  /** Of the handler. */
  readonly options: unknown;
  /** The scan's own, if the slices are read in the calling thread. */
  readonly pool?: BufferPool;
}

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
  readonly learntNames?: ReadClient['learntNames'];
  /** Null passes the event over. Events that get the same object share a table. */
  layoutFor(event: EventSource): TableLayout | null;
  /** In steps, if one slice may take long: the calling thread then stays responsive. */
  process(rows: SliceRows): Delivery<Result> | Steps<Delivery<Result>>;
  release?(): void;
}

export interface SliceContext {
  readonly capture: CaptureData;
  readonly pool: BufferPool;
}

export type HandlerFactory<Options, Result> = (
  context: SliceContext,
  options: Options,
) => SliceHandler<Result> | Promise<SliceHandler<Result>>;
