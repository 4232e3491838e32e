// Sorted runs of rows in a temporary folder, and their merge.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { Steps } from '../../../base/steps.js';
import { writing } from '../../../output/output-file.js';
import { WorkFolder } from '../../../output/work-folder.js';
import { unpackRows } from '../../../table/ordered-batch.js';
import { type PackedBatch, packColumns } from '../../../table/packed.js';
import type { OrderedBatch, Table } from '../../../table/table.js';
import { KeyedBatch, RowCopier, type SortOrder } from './rows.js';

/** How many runs are merged at once. One batch of each is in memory meanwhile. */
export const MERGE_WIDTH = 64;
const ROWS_PER_STEP = 1 << 13;

/** The numbers of its files, each with one batch. */
type Run = number[];
type StoredPart = [tableIndex: number, rows: PackedBatch];

/** The next row of a run. */
interface Head {
  readonly run: Run;
  /** Of equal rows, that of the earlier run goes first. */
  readonly rank: number;
  batch: KeyedBatch;
  at: number;
}

function goesBefore(left: Head, right: Head): boolean {
  return (left.batch.compare(left.at, right.batch, right.at) || left.rank - right.rank) < 0;
}

/** Moves the first head to its place among the others, which are in order. */
function placeFirst(heads: Head[]): void {
  const first = heads[0];
  if (heads.length < 2 || goesBefore(first, heads[1])) return;
  let place = 1;
  for (let end = heads.length - 1; place < end; ) {
    const middle = (place + end + 1) >> 1;
    if (goesBefore(heads[middle], first)) place = middle;
    else end = middle - 1;
  }
  for (let at = 0; at < place; at++) heads[at] = heads[at + 1];
  heads[place] = first;
}

function onDisk<Result>(action: () => Result): Result {
  return writing(`the rows to sort in ${tmpdir()} (TMPDIR)`, action);
}

export class SpilledRuns {
  readonly #order: SortOrder;
  readonly #folder = onDisk(() => new WorkFolder(tmpdir()));
  readonly #tables: Table[] = [];
  readonly #runs: Run[] = [];
  #fileCount = 0;
  #batchRows = 1;

  constructor(order: SortOrder) {
    this.#order = order;
  }

  /** Starts a run, of the rows that the copier is given. By default its batches are as the last's. */
  startRun(batchRows: number = this.#batchRows): RowCopier {
    this.#batchRows = batchRows;
    const run: Run = [];
    this.#runs.push(run);
    return new RowCopier(this.#batchRows, (batch) => run.push(this.#write(batch)));
  }

  /** Gives the first `limit` rows of all runs to `target`. */
  *mergeInto(target: RowCopier, limit: number): Steps<void> {
    while (this.#runs.length > MERGE_WIDTH) {
      const runs = this.#runs.splice(0);
      while (runs.length > 0)
        yield* this.#merge(runs.splice(0, MERGE_WIDTH), this.startRun(), limit);
    }
    yield* this.#merge(this.#runs, target, limit);
  }

  remove(): void {
    this.#folder.remove();
  }

  *#merge(runs: readonly Run[], target: RowCopier, limit: number): Steps<void> {
    const heads: Head[] = [];
    for (const [rank, run] of runs.entries()) {
      heads.unshift({ run, rank, batch: this.#takeBatch(run), at: 0 });
      placeFirst(heads);
      yield;
    }
    while (heads.length > 0 && target.rowCount < limit) {
      this.#mergeSome(heads, target, Math.min(target.rowCount + ROWS_PER_STEP, limit));
      yield;
    }
    target.flush();
  }

  #mergeSome(heads: Head[], target: RowCopier, endCount: number): void {
    while (heads.length > 0 && target.rowCount < endCount) {
      const head = heads[0];
      target.add(head.batch, head.at++);
      if (head.at === head.batch.rows.length) {
        if (head.run.length === 0) {
          heads.shift();
          continue;
        }
        [head.batch, head.at] = [this.#takeBatch(head.run), 0];
      }
      placeFirst(heads);
    }
  }

  #write({ parts, order }: OrderedBatch): number {
    const stored = parts.map(({ table, rowCount, columns }): StoredPart => {
      if (!this.#tables.includes(table)) this.#tables.push(table);
      return [this.#tables.indexOf(table), packColumns(rowCount, columns)];
    });
    const path = join(this.#folder.path, String(this.#fileCount));
    onDisk(() => writeFileSync(path, serialize([stored, order])));
    return this.#fileCount++;
  }

  /** Reads the run's next file, and removes it. */
  #takeBatch(run: Run): KeyedBatch {
    const path = join(this.#folder.path, String(run.shift()));
    const [stored, order] = deserialize(readFileSync(path)) as [StoredPart[], Uint16Array];
    rmSync(path);
    // The copy is aligned for values of any size.
    const parts = stored.map(([index, rows]) =>
      unpackRows(this.#tables[index], new Uint8Array(rows)),
    );
    return new KeyedBatch({ parts, order }, this.#order);
  }
}
