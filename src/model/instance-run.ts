// Runs the model over the batches of one instance, and gives the rows that were chosen.

import type { SliceFacts } from '../base/addon-types.js';
import { EARLIEST_TIME, earlierOf, LATEST_TIME, laterOf } from '../base/time.js';
import type { PackedSlice, ScannedBatch, ScannedRows } from '../engine/ordered.js';
import { withMadeRows } from '../engine/outbox.js';
import type { Scan } from '../engine/scan.js';
import type { Tally } from '../engine/tally.js';
import type { Instance } from '../input/capture.js';
import type { BufferPool } from '../table/buffer-pool.js';
import {
  concatOrdered,
  keepTables,
  orderedOf,
  routedOrder,
  rowCountIn,
} from '../table/ordered-batch.js';
import type { Table } from '../table/table.js';
import type { DerivedRows, Model } from './model.js';
import { clipStored, judgeRows, keepJudged, type RowChoice } from './row-choice.js';

interface Span {
  readonly cpu: number;
  readonly first: bigint;
  readonly last: bigint;
}

const NO_EVENTS = { parts: [], order: new Uint16Array(), losses: [], gaps: [] };

/** A folder lists its spans, and its scan reports them only with the last slice. */
export function spansOf({ name, stored }: Instance, tally: Tally): Span[] {
  const read = tally
    .spansOf(name)
    .map(({ cpu, firstTime: first, lastTime: last }) => ({ cpu, first, last }));
  return stored?.spans ?? read;
}

const earliest = (spans: readonly Span[]): bigint =>
  spans.map(({ first }) => first).reduce(earlierOf, LATEST_TIME);
const latest = (spans: readonly Span[]): bigint =>
  spans.map(({ last }) => last).reduce(laterOf, EARLIEST_TIME);

export interface InstanceJob {
  readonly instance: Instance;
  readonly scan: Scan<PackedSlice>;
  /** Null for all rows. */
  readonly choice: RowChoice | null;
  /** Those that are known before the scan. */
  readonly gaps: SliceFacts['gaps'];
  readonly areTablesApart: boolean;
  createModel(start: bigint): Model;
  isChosen(table: Table): boolean;
  isSlice(table: Table): boolean;
}

export class InstanceRun {
  /** The choice has kept a row of a derived table. */
  hasSlices = false;
  readonly #job: InstanceJob;
  readonly #pool: BufferPool;
  #gaps: SliceFacts['gaps'];
  #model: Model | undefined;

  constructor(job: InstanceJob) {
    this.#job = job;
    this.#pool = job.scan.pool;
    this.#gaps = job.gaps;
  }

  /** Takes the batch's buffers. */
  process(batch: ScannedBatch): ScannedBatch[] {
    const { instance, scan, createModel } = this.#job;
    this.#gaps = this.#gaps.concat(batch.gaps);
    if (batch.parts.length === 0) return [this.#choose(batch)];
    // Slices come in order of time, so the first that has rows has seen the first event.
    this.#model ??= createModel(earliest(spansOf(instance, scan.tally)));
    this.#model.addGaps(this.#gaps.splice(0));
    return this.#join(batch, this.#model.process(batch));
  }

  *finish(): Generator<ScannedBatch> {
    const { instance, scan } = this.#job;
    const none = { ...NO_EVENTS, instance: instance.name };
    const model = this.#model;
    if (!model) return;
    const spans = spansOf(instance, scan.tally);
    const cpus = [...new Set(spans.map(({ cpu }) => cpu))].sort((left, right) => left - right);
    model.addGaps(this.#gaps.splice(0));
    for (const made of model.finish(latest(spans), cpus)) yield* this.#join(none, made);
    for (const warning of model.warnings) scan.tally.note(warning);
  }

  #join(input: ScannedBatch, made: DerivedRows): ScannedBatch[] {
    const { isChosen, areTablesApart } = this.#job;
    const joined = areTablesApart
      ? [keepTables(input, isChosen), concatOrdered(made.parts.map(orderedOf))]
      : [withMadeRows(input, isChosen, made)];
    for (const part of input.parts)
      if (!joined[0].parts.includes(part)) this.#pool.recycle(part.batch);
    return joined.map((batch, index) =>
      this.#choose({
        ...input,
        ...(index > 0 && { losses: [], gaps: [] }),
        parts: batch.parts as ScannedRows[],
        // Most jobs never read it.
        get order() {
          return batch.order;
        },
      }),
    );
  }

  #choose(batch: ScannedBatch): ScannedBatch {
    const { choice, isSlice } = this.#job;
    if (!choice) return batch;
    const verdicts = batch.parts.map((part) => judgeRows(part, choice, isSlice(part.table)));
    const parts: ScannedRows[] = [];
    const places = batch.parts.map((part, index) => {
      const kept = keepJudged(part, verdicts[index], this.#pool);
      const isStored = kept && isSlice(part.table) && part.table.kind === 'event';
      return [
        -1,
        kept ? parts.push(isStored ? clipStored(kept, choice, this.#pool) : kept) - 1 : -1,
      ];
    });
    this.hasSlices ||= parts.some(({ table }) => isSlice(table));
    const routes = verdicts.map((choices) => ({ tables: [], choices }));
    const order = routedOrder(batch, routes, places, rowCountIn(parts));
    const gaps = batch.gaps.filter(
      ({ cpu, since, until }) =>
        (choice.cpus?.has(cpu) ?? true) && since <= choice.last && until >= choice.first,
    );
    return { ...batch, parts, order, gaps };
  }
}
