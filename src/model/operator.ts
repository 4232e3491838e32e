// What the model and the operator of a derived table know of each other.

import type { StackTree } from '../enrich/stack-tree.js';
import type { Architecture } from '../format/architecture.js';
import type { CaptureData } from '../input/capture.js';
import type { ColumnSchema } from '../table/schema.js';
import type { Origin, TableRows } from '../table/table.js';
import type { Texts } from '../table/texts.js';
import type { DerivedName } from './catalog.js';
import type { Clock } from './clock.js';
import type { SliceRows } from './rows.js';

/** What a capture may not say, or what its reader wants besides the tables. */
export interface ModelOptions {
  /** Whose system call numbers they are. Default: what the capture shows. */
  readonly arch?: Architecture | null;
  /** Is given the path of each call. */
  readonly callTree?: StackTree;
}

export interface ModelContext extends ModelOptions {
  readonly capture: CaptureData;
  readonly origin: Origin;
  readonly clock: Clock;
  /** Null for a table that is not wanted. `texts` numbers the strings of its rows. */
  open(table: DerivedName, texts: Texts): SliceRows | null;
  columnsOf(table: DerivedName): readonly ColumnSchema[];
  /** Gives a function that counts a fault within the window. In the end, `describe` words the warning. */
  counter(table: DerivedName, describe: (count: number) => string): () => void;
}

/** Handles one event. Its time is on the clock. */
export type RowHandler = (row: number) => void;

export interface SliceOperator {
  /** For the rows of an event that the catalog lists among those that it reads. */
  bind(part: TableRows): RowHandler | null;
  /** Events of this CPU are missing from now on, for as long as the clock counts the gap. */
  beginGap(cpu: number): void;
  /** The capture ends now. It has events of these CPUs. */
  finish(cpus: readonly number[]): void;
  /** How many of the latest rows a later event may still add to. */
  heldCount?(rows: SliceRows): number;
  /** The rows so far have been taken. */
  flushed?(): void;
}
