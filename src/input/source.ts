// What the engine asks of each kind of input. Nothing above input/ knows which kind it has.
import type { Handle, Slice, SliceFacts } from '../base/addon-types.js';
import type { TableLayout } from '../format/copy-plan.js';
import type { EventSource } from '../format/event-format.js';
import type { BufferPool } from '../table/buffer-pool.js';
import type { PackedBatch } from '../table/packed.js';
import type { CaptureData, Instance } from './capture.js';
import type { Choice, ChosenInstance } from './selection.js';
import type { SlicePlan, TimeRange } from './slices.js';

export interface SliceRequest {
  readonly part: TimeRange | undefined;
  readonly sliceBytes: number;
  /** How much to read at once, if the source has the choice. */
  readonly readBytes: number | undefined;
  /** Below this size, every record is looked at first, so that no step of the clock is missed. */
  readonly surveyBelowBytes: number;
  /** The clock is known to step back, and the slices before this time are done. */
  readonly resumedAt: bigint | undefined;
  readonly signal: AbortSignal | undefined;
}

/** All that a thread needs to read slices of one instance. */
export interface ReadJob extends Pick<SlicePlan, 'survey'> {
  readonly capture: CaptureData;
  readonly choice: Omit<Choice, 'instances'>;
  readonly instance: ChosenInstance;
  readonly readBytes: number | undefined;
  readonly batchRows: number;
}

/** Whoever a reader decodes for. */
export interface ReadClient {
  readonly pool: BufferPool;
  readonly keepsOrder: boolean;
  /** By PID, for `common_comm` where a task has no saved name. */
  readonly learntNames?: ReadonlyMap<number, string>;
  /** The columns to decode. Null passes the event over. Events that get the same object share a table. */
  layoutFor(event: EventSource): TableLayout | null;
  /** Throws once the caller wants no more. */
  checkStop(): void;
  count(diagnostic: ValueDiagnostic): void;
}

/** Values in one table that were not as its format promised. */
export interface ValueDiagnostic {
  readonly eventId: number;
  readonly missingCount: number;
  readonly escapedCount: number;
}

export interface DecodedBatch {
  /** The first event that was given this layout. */
  readonly event: EventSource;
  /** From the client's pool; the client hands it on or recycles it. */
  readonly batch: PackedBatch;
  /** The table filled up, rather than the slice ended. */
  readonly isFull: boolean;
}

/** Some rows of every table, and how they interleave. */
export interface DecodedRows {
  readonly batches: readonly DecodedBatch[];
  /** For each row in time order, the index of its batch. From the client's pool. */
  readonly order: Uint16Array;
}

/** Names a row group that takes a table's rows as they are. No batch is then made of them. */
export type Divert = (event: EventSource, isFull: boolean) => Handle<'rowGroup'> | null | undefined;

/** Reads one slice after another: `begin`, then `batches` or `ordered` to its end, then `finish`. */
export interface SliceReader {
  begin(slice: Slice): void;
  /** The batches of one table come in time order. Null stands for one that was diverted. */
  batches(divert?: Divert): Generator<DecodedBatch | null>;
  ordered(): Generator<DecodedRows>;
  finish(): SliceFacts;
  release(): void;
}

export interface Source {
  plan(capture: CaptureData, instance: ChosenInstance, request: SliceRequest): Promise<SlicePlan>;
  /** In the thread that reads. */
  createReader(job: ReadJob, client: ReadClient): SliceReader;
  /** When each CPU's first event is, on the instance's clock. */
  firstTimes(capture: CaptureData, instance: Instance): { cpu: number; time: bigint }[];
}
