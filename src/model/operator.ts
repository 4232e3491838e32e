// What the model and the operators of the derived tables know of each other.

import type { StackTree } from '../enrich/stack-tree.js';
import type { Architecture } from '../format/architecture.js';
import type { CaptureData } from '../input/capture.js';
import type { BufferPool } from '../table/buffer-pool.js';
import type { Column } from '../table/packed.js';
import type { ColumnSchema } from '../table/schema.js';
import type { OrderedBatch, Origin, Table, TableRows } from '../table/table.js';
import type { TextNumbers } from '../table/texts.js';
import type { DerivedTable } from './catalog.js';
import type { Clock } from './clock.js';
import type { GapEdge } from './gaps.js';
import type { SliceRows } from './rows.js';

/** What a capture may not say, or what its reader wants besides the tables. */
export interface ModelOptions {
  /** Whose system call numbers they are. Default: what the capture shows. */
  readonly arch?: Architecture | null;
  /** Is given the path of each call. */
  readonly callTree?: StackTree;
}

export interface ModelSpec extends ModelOptions {
  readonly capture: CaptureData;
  readonly origin: Origin;
  readonly pool: BufferPool;
  /** The rows need last only until the next batch, and need no buffer of their own. */
  readonly areRowsLent: boolean;
  /** The time of the instance's first event, and the window. */
  readonly start: bigint;
  readonly first: bigint;
  readonly last: bigint;
}

export interface WantedTable {
  readonly definition: DerivedTable;
  readonly allColumns: readonly ColumnSchema[];
  /** With just the columns that are read. */
  readonly table: Table;
}

/** The columns, and the positions if the rows are lent, last until the operator is next called. */
export interface TakenRows {
  readonly table: Table;
  readonly columns: readonly Column[];
  /** For each row, the place in the batch of the event that it follows, or -1. */
  readonly positions: Int32Array;
}

/** Makes one or more tables. */
export interface BatchOperator {
  /** Once it has finished. Each begins with the name of its table. */
  readonly warnings: readonly string[];
  process(batch: OrderedBatch, edges: readonly GapEdge[]): void;
  /** The capture ends then, and has events of these CPUs. True if it must be called again, after `take`. */
  finish(end: bigint, cpus: readonly number[]): boolean;
  take(): TakenRows[];
}

export interface RowContext extends ModelSpec {
  readonly clock: Clock;
  /** `texts` numbers the strings of the table's rows. */
  open(texts: TextNumbers): SliceRows;
  /** Gives a function that counts a fault within the window. In the end, `describe` words the warning. */
  counter(describe: (count: number) => string): () => void;
}

/** Handles one event. Its time is on the clock. */
export type RowHandler = (row: number) => void;

/** Makes one table, an event at a time. */
export interface RowOperator {
  /** For the rows of an event that the catalog lists among those that it reads. */
  bind(part: TableRows): RowHandler;
  /** Clips all that is open, as a gap begins or the capture ends. A task may move to any CPU, so any gap counts. */
  cutAll(): void;
  /** The rows so far have been taken. */
  flushed?(): void;
}
