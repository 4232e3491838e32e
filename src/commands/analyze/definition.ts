// What an analysis is: the events that it needs, a pipeline, and the tables that it gives.

import type { Architecture } from '../../format/architecture.js';
import type { CaptureData } from '../../input/capture.js';
import type { Track } from '../../pipeline/sinks/trace-events.js';
import type { StackTree } from '../../pipeline/stack-tree.js';
import type { Stage } from '../../pipeline/stage.js';

/** Every integer is a bigint. */
export type Cell = bigint | number | string | null;
export type ResultRow = Readonly<Record<string, Cell>>;

export interface ResultColumn {
  readonly name: string;
  /** An `amount`, an `id` and a `time` are integers; they differ in how they are shown. */
  readonly role: 'amount' | 'id' | 'time' | 'real' | 'text';
  /** The pipeline's name for it. Where the pipeline makes no such column, it is null. */
  readonly from: string;
}

export interface TableSpec {
  /** Of the pipeline's table, and of the result. */
  readonly name: string;
  readonly title: string;
  /** A name alone is an amount. */
  readonly columns: readonly (string | ResultColumn)[];
  /** The column whose greatest values come first. */
  readonly rankedBy?: string;
  readonly keeps?: (row: ResultRow) => boolean;
  /** It has the columns of the stage `histogram`. */
  readonly isHistogram?: boolean;
}

/** What the chosen instance holds, and what the user asked for. */
export interface AnalysisContext {
  readonly capture: CaptureData;
  readonly by: 'pid' | 'name';
  readonly arch: Architecture | null;
  /** Its intervals are exported, so they need the columns that only the export shows. */
  readonly hasTimeline: boolean;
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
}

export interface Definition {
  readonly name: string;
  readonly help: string;
  /** It can run if every event of any one list has records. */
  readonly needs: readonly (readonly string[])[];
  /** The flags of `ringmill record` that supply them. */
  readonly recordFlags: string;
  readonly isPerTask?: boolean;
  /** Where its intervals go. Without this, it has none. */
  readonly track?: Track | 'any';
  /** What the weights of its stacks count. Without this, it has none. */
  readonly stackUnit?: 'ns' | 'stacks';
  /** Its durations come from fields, not from the trace clock. */
  readonly hasOwnClock?: boolean;
  plan(context: AnalysisContext): AnalysisPlan;
}
