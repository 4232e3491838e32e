// What every stage is to the code that runs it.

import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { invalidArgument, RingmillError } from '../base/error.js';
import type { FileId } from '../base/paths.js';
import { remembered } from '../base/remembered.js';
import { isRecord } from '../base/validate.js';
import type { Loss } from '../engine/losses.js';
import type { Operator } from '../engine/operator.js';
import type { CaptureData } from '../input/capture.js';
import { isMatch } from '../input/selection.js';
import type { OrderedBatch, Origin, Table, TableName } from '../table/table.js';

export const DEFAULT_OUTPUT = 'default';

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
  /** Null for rows that a stage or a folder of results has made. */
  captureOf(origin: Origin): CaptureData | null;
  /** The item travels on once the stage's method returns or yields. */
  send(item: OrderedBatch | Loss, output?: string): void;
  /** Whether the table goes on past a stage that makes new ones: see `passesOn`. */
  passes(table: Table): boolean;
  warn(message: string): void;
  readonly signal?: AbortSignal;
  /** For a slow `process` to await. A stage that was sent to the workers has none. */
  takeTurn?(): Promise<void>;
}

/** How a worker finds a stage that has no state. */
export interface WorkerRecipe {
  /** Of a user's module; null for `timeBins`. */
  readonly moduleUrl: string | null;
  readonly name: string;
  readonly given: unknown;
}

export interface StagePlan {
  readonly name: string;
  readonly needs: readonly Need[];
  /** Rows pass through it, so it is given the columns that later stages read. With patterns, only of those tables. */
  readonly isTransparent?: boolean | readonly string[];
  /** For a stage that takes every table, as a sink does: the columns that it reads. */
  readonly rest?: Need['columns'];
  /** Besides the default one. */
  readonly outputs?: readonly string[];
  readonly madeTables?: readonly string[];
  readonly addedColumns?: readonly string[];
  readonly writtenPaths?: readonly string[];
  readonly readPaths?: readonly string[];
  /** It may hold on to the memory of batches. */
  readonly keepsBatches?: boolean;
  /** It calls a user's code or prints, so a run cannot start again after a clock steps back. */
  readonly hasEffects?: boolean;
  readonly worker?: WorkerRecipe;
  create(port: Port): Operator | Promise<Operator>;
}

/** A step of a pipeline, with its parameters. One may be used in any number of runs. */
export interface Stage {
  readonly name: string;
  /** @internal */
  readonly plan: StagePlan;
}

/** Whether a standard stage was given a user's function. */
export function holdsFunction(parameters: unknown): boolean {
  return (
    typeof parameters === 'function' ||
    (isRecord(parameters) && Object.values(parameters).some(holdsFunction))
  );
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

/**
 * Whether a stage that makes new tables also lets this one through. It does if a later stage names
 * the table, or if the table is a result that the stage itself does not use.
 */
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

/** As `matchesAny`, for a question that comes with every batch. */
export function matcherOf(patterns: readonly string[]): (table: Table) => boolean {
  return remembered((table: Table) => matchesAny(patterns, table));
}
