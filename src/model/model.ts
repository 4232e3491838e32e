// Runs the operators of the derived tables over one instance, and gives their rows in order.

import type { SliceFacts } from '../base/addon-types.js';
import type { ScannedRows } from '../engine/ordered.js';
import type { MadeRows } from '../engine/outbox.js';
import { unpackRows } from '../table/ordered-batch.js';
import { packColumns } from '../table/packed.js';
import type { OrderedBatch } from '../table/table.js';
import { wordsOf } from '../table/words.js';
import { GapEdges } from './gaps.js';
import { AddonOperator, addonOperatorOf } from './native/operator.js';
import type { BatchOperator, ModelSpec, WantedTable } from './operator.js';
import { RowOperators } from './row-operators.js';

export interface DerivedRows extends MadeRows {
  readonly parts: readonly ScannedRows[];
}

const NO_BYTES = new Uint8Array();
const NO_EVENTS: OrderedBatch = { parts: [], order: new Uint16Array() };

/** Merges the tables by the places of their rows' causes, and then by time. */
function mergeRows(
  parts: readonly ScannedRows[],
  lists: readonly Int32Array[],
): Omit<MadeRows, 'parts'> {
  if (lists.length === 1) return { sources: new Int32Array(lists[0].length), positions: lists[0] };
  const count = lists.reduce((sum, list) => sum + list.length, 0);
  const [sources, positions, rows] = [
    new Int32Array(count),
    new Int32Array(count),
    new Int32Array(lists.length),
  ];
  const times = parts.map(({ columns }) => wordsOf(columns[0].values));
  const compare = (left: number, right: number): number =>
    lists[left][rows[left]] - lists[right][rows[right]] ||
    times[left][2 * rows[left] + 1] - times[right][2 * rows[right] + 1] ||
    (times[left][2 * rows[left]] >>> 0) - (times[right][2 * rows[right]] >>> 0);
  for (let at = 0; at < count; at++) {
    let first = -1;
    for (let part = 0; part < lists.length; part++)
      if (rows[part] < lists[part].length && (first < 0 || compare(part, first) < 0)) first = part;
    sources[at] = first;
    positions[at] = lists[first][rows[first]++];
  }
  return { sources, positions };
}

export class Model {
  readonly #spec: ModelSpec;
  readonly #operators: readonly BatchOperator[];
  readonly #edges = new GapEdges();

  constructor(spec: ModelSpec, wanted: readonly WantedTable[]) {
    this.#spec = spec;
    this.#operators = [...new Set(wanted.map(addonOperatorOf))].map((number) => {
      const own = wanted.filter((one) => addonOperatorOf(one) === number);
      return number < 0 ? new RowOperators(spec, own) : new AddonOperator(spec, own);
    });
  }

  /** Once it has finished. */
  get warnings(): string[] {
    return this.#operators.flatMap(({ warnings }) => warnings);
  }

  /** Before the batch in which they begin. */
  addGaps(gaps: SliceFacts['gaps']): void {
    this.#edges.add(gaps);
  }

  process(batch: OrderedBatch): DerivedRows {
    const edges = this.#edges.takeWithin(batch);
    for (const operator of this.#operators) operator.process(batch, edges);
    return this.#take();
  }

  /** `end` is the time of the instance's last event. */
  *finish(end: bigint, cpus: readonly number[]): Generator<DerivedRows> {
    const edges = this.#edges.takeLast(end);
    for (const operator of this.#operators) operator.process(NO_EVENTS, edges);
    for (let left = this.#operators; left.length > 0; ) {
      left = left.filter((operator) => operator.finish(end, cpus));
      yield this.#take();
    }
  }

  #take(): DerivedRows {
    const taken = this.#operators
      .flatMap((operator) => operator.take())
      .filter(({ positions }) => positions.length > 0);
    const parts = taken.map(({ table, columns, positions }) => {
      if (this.#spec.areRowsLent)
        return { table, rowCount: positions.length, columns, batch: NO_BYTES };
      const batch = packColumns(positions.length, columns, this.#spec.pool.allocate);
      return { ...unpackRows(table, batch), batch, home: this.#spec.pool };
    });
    // Most jobs never read the order.
    let merged: Omit<MadeRows, 'parts'> | undefined;
    const merge = (): Omit<MadeRows, 'parts'> => {
      merged ??= mergeRows(
        parts,
        taken.map(({ positions }) => positions),
      );
      return merged;
    };
    return {
      parts,
      get sources() {
        return merge().sources;
      },
      get positions() {
        return merge().positions;
      },
    };
  }
}
