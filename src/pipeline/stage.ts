// What every stage is to the code that runs it.

import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { invalidArgument, RingmillError } from '../base/error.js';
import type { FileId } from '../base/paths.js';
import type { Steps } from '../base/steps.js';
import type { Loss } from '../engine/losses.js';
import { isMatch } from '../input/selection.js';
import type { OrderedBatch, Origin, Table, TableName } from '../table/table.js';

export const DEFAULT_OUTPUT = 'default';

/** What a run has to report besides its results. */
export interface Diagnostics {
  /** Every loss, damage and doubtful value, in words. */
  readonly warnings: readonly string[];
  /** In how many places input was skipped. */
  readonly damageCount: number;
}

export interface Need {
  readonly pattern: string;
  /** Null for all. */
  readonly columns: readonly string[] | null;
}

/** How a running stage reaches the rest of its pipeline. */
export interface Port {
  readonly origins: readonly Origin[];
  /** What the run reads, and no sink may replace. */
  readonly inputIds: readonly FileId[];
  /** The item travels on once the stage's method has returned. */
  send(item: OrderedBatch | Loss, output?: string): void;
  /** Whether the table goes on past a stage that makes new ones: see `passesOn`. */
  passes(table: Table): boolean;
  warn(message: string): void;
  readonly signal?: AbortSignal;
  /** For a slow `process` to await. A stage that was sent to the workers has none. */
  takeTurn?(): Promise<void>;
}

export interface Operator {
  /** Without `onLoss`, notices go to every output. */
  onLoss?(loss: Loss): void | Promise<void>;
  process(batch: OrderedBatch): void | Promise<void> | Steps<void>;
  finalize?(): void | Promise<void> | Steps<void>;
  /** Every stage has finalized: files may take their places. */
  commit?(diagnostics: Diagnostics): void;
  abort?(): void | Promise<void>;
}

/** How a worker finds a stage that has no state. */
export interface WorkerRecipe {
  readonly moduleUrl: string;
  readonly name: string;
  readonly given: unknown;
}

export interface StagePlan {
  readonly name: string;
  readonly needs: readonly Need[];
  /** Whatever is wanted after it is wanted of it. With patterns, only within those. */
  readonly isTransparent?: boolean | readonly string[];
  /** It also takes whatever it does not name, as a sink does, and reads these columns of it. */
  readonly rest?: Need['columns'];
  /** Besides the default one. */
  readonly outputs?: readonly string[];
  readonly madeTables?: readonly string[];
  readonly addedColumns?: readonly string[];
  readonly writtenPaths?: readonly string[];
  readonly readPaths?: readonly string[];
  /** It may hold on to the memory of batches. */
  readonly keepsBatches?: boolean;
  readonly worker?: WorkerRecipe;
  create(port: Port): Operator | Promise<Operator>;
}

/** A step of a pipeline, with its parameters. One may be used in any number of runs. */
export interface Stage {
  readonly name: string;
  /** @internal */
  readonly plan: StagePlan;
}

export function stageOf(plan: StagePlan): Stage {
  return { name: plan.name, plan };
}

export function needsOf(patterns: readonly string[], columns: readonly string[] | null): Need[] {
  return patterns.map((pattern) => ({ pattern, columns }));
}

export function isNamed(needs: readonly Need[], table: Table): boolean {
  return needs.some(({ pattern }) => isMatch(pattern, table));
}

/** Past a stage that makes new tables go unused results, and whatever a later stage names. */
export function passesOn(own: readonly Need[], later: readonly Need[], table: Table): boolean {
  return isNamed(later, table) || (table.isMade && !isNamed(own, table));
}

/** The name becomes that of a file, and is matched as a pattern. */
export function checkTableName(owner: string, name: string): string {
  if (/^[a-z][\w-]{0,99}$/i.test(name) && name !== 'all' && name !== 'instances') return name;
  const expected = 'letters, digits, _ and -, from a letter on, and neither "all" nor "instances"';
  throw invalidArgument(`${owner}: the name of a table`, expected, name);
}

// lib/ and dist/ lie side by side, and this file is in both.
const OWN_CODE = /^file:.*\/(?:lib|dist)\//.exec(import.meta.url)?.[0];

/** Such as ` (pipeline.mjs:12)`: the innermost line of a user's code, since no stack is printed. */
function lineOf(error: unknown): string {
  const stack = error instanceof Error ? String(error.stack) : '';
  for (const [, url, line] of stack.matchAll(/^ +at .*?(file:\S+):(\d+):\d+\)?$/gm)) {
    const isOthers = url.includes('/node_modules/') || (OWN_CODE && url.startsWith(OWN_CODE));
    if (!isOthers) return ` (${basename(fileURLToPath(url))}:${line})`;
  }
  return '';
}

/** Names the stage in an error that a user's code threw. */
export function stageFailure(place: string, error: unknown): RingmillError {
  const text = error instanceof Error ? error.message : String(error);
  const [code, line] =
    error instanceof RingmillError ? [error.code, ''] : (['STAGE_FAILED', lineOf(error)] as const);
  return new RingmillError(code, `${place}: ${text}${line}`, { cause: error });
}

export function matchesAny(patterns: readonly string[], table: TableName): boolean {
  return patterns.some((pattern) => isMatch(pattern, table));
}
