// A call graph's line depends on the records before and after it. This follows the records in order,
// printing only each CPU's last few, and cuts them into pieces that any thread can print.

import { TextBuffer } from '../../base/text-buffer.js';
import type { BufferPool } from '../../table/buffer-pool.js';
import { joinBatches } from '../../table/join.js';
import { allocateFresh, type PackedBatch } from '../../table/packed.js';
import type { CallGraph, GraphState } from './call-graph.js';
import { type RawRecords, rawRecordsOf } from './raw-records.js';

export interface GraphPiece {
  readonly batch: PackedBatch;
  /** Before the batch. */
  readonly state: GraphState;
  /** The rows from `rowCount` on are there only to be looked ahead to. */
  readonly rowCount: number;
}

// A call is shown on one line only if its return comes within this many records of all CPUs.
const LOOKAHEAD_ROWS = 1 << 14;

/** How far a search backwards has come on one CPU. */
const Search = { beforeStep: 0, atStep: 1, done: 2, passed: 3 } as const;

function cpuLimitOf({ cpus }: RawRecords): number {
  let highest = 0;
  for (let row = 0; row < cpus.length; row++) highest = Math.max(highest, cpus[row]);
  return highest + 1;
}

/** For each row, the next of the same CPU, or -1. */
export function nextRowsOf(records: RawRecords): Int32Array {
  const { count, cpus } = records;
  const nextRows = new Int32Array(count);
  const laterRows = new Int32Array(cpuLimitOf(records)).fill(-1);
  for (let row = count - 1; row >= 0; row--) {
    const next = laterRows[cpus[row]];
    nextRows[row] = next - row > LOOKAHEAD_ROWS ? -1 : next;
    laterRows[cpus[row]] = row;
  }
  return nextRows;
}

export class GraphCutter {
  readonly #graph: CallGraph;
  readonly #pool: BufferPool;
  readonly #state: GraphState = [];
  readonly #unseen = new TextBuffer();
  #held: PackedBatch | null = null;

  constructor(graph: CallGraph, pool: BufferPool) {
    this.#graph = graph;
    this.#pool = pool;
  }

  /** Takes the next batch in time order, and its buffer. */
  cut(batch: PackedBatch): GraphPiece {
    if (!this.#held) return this.#cut(batch, false);
    const joined = joinBatches([this.#held, batch], this.#pool.allocate);
    this.#pool.recycle(batch);
    return this.#cut(joined, false);
  }

  /** What was held back for the records after it. */
  finish(): GraphPiece | null {
    return this.#held && this.#cut(this.#held, true);
  }

  #cut(batch: PackedBatch, isLast: boolean): GraphPiece {
    const records = rawRecordsOf(batch);
    const { count } = records;
    const nextRows = nextRowsOf(records);
    const state = this.#state.map((cpu) => cpu && { ...cpu });
    this.#graph.load(records, this.#state);
    let rowCount = isLast ? count : Math.max(count - LOOKAHEAD_ROWS, 0);
    for (; rowCount < count; rowCount++) {
      if (nextRows[rowCount] < 0 && this.#graph.isEntry(records, rowCount)) break;
    }
    this.#follow(records, rowCount, nextRows);
    const rest = new Uint32Array(count - rowCount).map((_, index) => rowCount + index);
    this.#held = rest.length > 0 ? joinBatches([batch], allocateFresh, rest) : null;
    return { batch, state, rowCount };
  }

  /** A CPU's state follows from its last entry or return, the record before that, and those after. */
  #follow(records: RawRecords, rowCount: number, nextRows: Int32Array): void {
    const searches = new Uint8Array(cpuLimitOf(records));
    const rows: number[] = [];
    for (let row = rowCount - 1; row >= 0; row--) {
      const cpu = records.cpus[row];
      const search = searches[cpu];
      if (search === Search.passed) continue;
      if (search !== Search.beforeStep || this.#graph.isStep(records, row)) searches[cpu]++;
      const known = this.#state[cpu];
      if (search !== Search.done) rows.push(row);
      else if (known) known.isReturnShown = false;
    }
    for (const row of rows.reverse()) {
      this.#unseen.length = 0;
      this.#graph.write(records, row, nextRows[row], this.#unseen);
    }
  }
}
