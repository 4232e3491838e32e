import type { FileId } from '../../base/paths.js';
import type { Loss } from '../../engine/losses.js';
import type { SortedInstances } from '../../engine/restart.js';
import type { RunOptions, Tuning } from '../../engine/scan.js';
import type { Diagnostics } from '../../engine/summary.js';
import type { CaptureData } from '../../input/capture.js';
import type { OrderedBatch, Origin, TableName } from '../../table/table.js';
import type { Demand } from '../demand.js';
import type { Need, WorkerRecipe } from '../stage.js';

export interface SourceTable extends TableName {
  columnNames(): string[];
}

export interface WorkerStage extends WorkerRecipe {
  /** For messages. */
  readonly place: string;
  readonly later: readonly Need[];
}

export interface Reading extends RunOptions {
  readonly sorted?: SortedInstances;
  readonly tuning?: Partial<Tuning>;
  readonly demand: Demand;
  readonly workerStages: readonly WorkerStage[];
  /** The memory of a batch may be used again once the next is asked for. */
  readonly reuses: boolean;
}

export interface OpenSource {
  readonly origins: readonly Origin[];
  readonly inputIds: readonly FileId[];
  readonly tables: readonly SourceTable[];
  /** Whether `tables` also has those with no rows. */
  readonly knowsEmptyTables: boolean;
  /** Whether the source's workers can run the stage. */
  takesStage(stage: WorkerRecipe): boolean;
  captureOf(origin: Origin): CaptureData | null;
  read(reading: Reading): AsyncGenerator<OrderedBatch | Loss, void, undefined>;
  /** Once it has been read. */
  diagnostics(): Diagnostics;
  close(): Promise<void>;
}
