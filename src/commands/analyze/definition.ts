// What an analysis is: the events that it needs, a pipeline, and the tables that it gives.

import type { StackTree } from '../../enrich/stack-tree.js';
import type { Architecture } from '../../format/architecture.js';
import type { CaptureData, Instance } from '../../input/capture.js';
import type { LiveOptions } from '../../live/options.js';
import type { Needs } from '../../model/catalog.js';
import type { Track } from '../../pipeline/sinks/trace-events.js';
import type { Stage } from '../../pipeline/stage.js';
import type { Families } from './families.js';

/** Every integer is a bigint. */
export type Cell = bigint | number | string | null;
export type ResultRow = Readonly<Record<string, Cell>>;
/** Reads a row of the pipeline's table. A column that the pipeline does not make is null. */
export type CellReader = (column: string) => Cell;

export interface ResultColumn {
  readonly name: string;
  /**
   * All but `real` and `text` are integers; they differ in how they are shown. A `label` is an `id`
   * that may differ between two captures for the same thing, as a PID does.
   */
  readonly role: 'amount' | 'id' | 'label' | 'time' | 'real' | 'text';
  /** The pipeline's name for it, or how to work it out. */
  readonly from: string | ((cellOf: CellReader) => Cell);
  /** An aligned table has no room for it. */
  readonly isDetail?: boolean;
}

export interface TableSpec {
  /** Of the pipeline's table, and of the result. */
  readonly name: string;
  readonly title: string;
  /** A name alone is an amount. */
  readonly columns: readonly (string | ResultColumn)[];
  /** The column whose greatest values come first. */
  readonly rankedBy?: string;
  /** The figure by which two captures are compared. Default: `rankedBy`. */
  readonly comparedBy?: string;
  readonly keeps?: (cellOf: CellReader) => boolean;
  /** It has the columns of the stage `histogram`. */
  readonly isHistogram?: boolean;
}

/** Which rows an analysis takes, and how it groups them. */
export interface Focus {
  /** A row for each task, which is the default; or for each name, process, or task that made others. */
  by?: 'pid' | 'name' | 'tgid' | 'parent';
  /** Only these tasks: PIDs, or globs of names. */
  tasks?: readonly (number | string)[];
  /** Only tasks at these of the kernel's priorities, in which 120 is the usual one. */
  prios?: readonly number[];
  cpus?: readonly number[];
  /** How many worst cases to keep; 0 for all. Default: 20. */
  limit?: number;
}

/** What the chosen instance holds, and what the user asked for. */
export interface AnalysisContext extends Readonly<Focus> {
  readonly capture: CaptureData;
  readonly arch: Architecture | null;
  /** If the rows are by `tgid` or by `parent`. */
  readonly families: Families | null;
  readonly instance: Instance;
  /** From the first event to the last, within the window. */
  readonly span: readonly [first: bigint, last: bigint];
  readonly spanLength: number;
  readonly hasWindow: boolean;
  /** Its intervals are exported, so they need the columns that only the export shows. */
  readonly hasTimeline: boolean;
  readonly exportsStacks: boolean;
  /** For the analysis to fill, if it has stacks. */
  readonly stacks: StackTree;
  /** Whether any event that matches has records. */
  has(pattern: string): boolean;
  hasColumn(pattern: string, column: string): boolean;
  warn(message: string): void;
}

export interface AnalysisPlan {
  readonly stages: readonly Stage[];
  readonly tables: readonly TableSpec[];
  /** The tables of intervals and counters that go into Trace Event JSON. */
  readonly timeline?: readonly string[];
  /** What only that export needs. */
  readonly timelineStages?: readonly Stage[];
  /** Recorded stacks must have been moved to their events. */
  readonly movesStacks?: boolean;
  /** Asked once the capture has been read. If false, it is planned anew and the capture is read again. */
  isComplete?(): boolean;
}

export interface Definition {
  readonly name: string;
  readonly help: string;
  readonly needs: Needs;
  /** What to record for it. */
  readonly records: Pick<LiveOptions, 'events' | 'presets' | 'tracer' | 'triggers'>;
  /** Its rows are of tasks `always`, or if `by` is given; or tasks can only be `chosen`. */
  readonly tasks?: 'always' | 'optional' | 'chosen';
  /** Where its intervals go. Without this, it has none. */
  readonly track?: Track | 'any';
  /** What the weights of its stacks count. Without this, it has none. */
  readonly stackUnit?: 'ns' | 'stacks';
  /** Its durations come from fields, not from the trace clock. */
  readonly hasOwnClock?: boolean;
  plan(context: AnalysisContext): AnalysisPlan;
}
