import {
  chooseParts,
  gather,
  keepTables,
  LazyBatch,
  rowCountIn,
  rowsOf,
} from '../table/ordered-batch.js';
import type { OrderedBatch, Table, TableRows } from '../table/table.js';
import type { TableBuilder } from '../table/table-builder.js';
import { grown } from '../table/words.js';

const NO_ROWS: OrderedBatch = { parts: [], order: new Uint16Array() };

/** Rows that a stage has made of one batch, in the order in which it made them. */
export interface MadeRows {
  readonly parts: readonly TableRows[];
  /** For each row: its part, and the position in the input of the row that caused it. */
  readonly sources: Int32Array;
  readonly positions: Int32Array;
}

function mergeOrders(
  order: Uint16Array,
  input: Uint16Array,
  places: Int32Array,
  { sources, positions }: MadeRows,
  firstMade: number,
): Uint16Array {
  for (let sent = 0, next = 0, to = 0; to < order.length; sent++) {
    const end = sent < sources.length ? Math.min(positions[sent] + 1, input.length) : input.length;
    for (; next < end && to < order.length; next++) {
      const place = places[input[next]];
      order[to] = place;
      to += ~place >>> 31;
    }
    if (sent < sources.length) order[to++] = firstMade + sources[sent];
  }
  return order;
}

/** The input's tables that `passes` chooses, with each made row after its cause. It copies no column. */
export function withMadeRows(
  input: OrderedBatch,
  passes: (table: Table) => boolean,
  made: MadeRows,
): OrderedBatch {
  if (made.parts.length === 0) return keepTables(input, passes);
  const [passed, places] = chooseParts(input.parts, passes);
  const parts = [...passed, ...made.parts];
  return new LazyBatch(parts, () =>
    passed.length === 0
      ? new Uint16Array(made.sources)
      : mergeOrders(new Uint16Array(rowCountIn(parts)), input.order, places, made, passed.length),
  );
}

/** Collects what a stage sends to one output for one batch: rows of the batch, and new rows. */
export class Outbox {
  readonly #passes: (table: Table) => boolean;
  #input = NO_ROWS;
  #builders: TableBuilder[] = [];
  readonly #madeCounts: number[] = [];
  #count = 0;
  #keptCount = 0;
  /** For each row that was sent: the input position that caused it, and its builder, or -1 if kept. */
  #positions = new Int32Array();
  #sources = new Int32Array();

  /** The input's rows of the tables that `passes` chooses are sent on too, without `keep`. */
  constructor(passes: (table: Table) => boolean = () => false) {
    this.#passes = passes;
  }

  begin(input: OrderedBatch = NO_ROWS): void {
    this.#input = input;
  }

  keep(position: number): void {
    this.#keptCount++;
    this.#note(position, -1);
  }

  /** The caller then fills the row in. A builder belongs to one outbox. */
  addRow(builder: TableBuilder, position: number): void {
    let source = this.#builders.length - 1;
    while (source >= 0 && this.#builders[source] !== builder) source--;
    if (source < 0) {
      source = this.#builders.push(builder) - 1;
      this.#madeCounts[source] = 0;
    }
    this.#madeCounts[source]++;
    this.#note(position, source);
  }

  /** For a stage that kept rows out of order: sorts them as in the input, and the new rows last. */
  restoreOrder(): void {
    const sources = this.#sources.subarray(0, this.#count);
    const kept = this.#positions.subarray(0, this.#count).filter((_, at) => sources[at] < 0);
    sources.set(
      sources.filter((source) => source >= 0),
      kept.length,
    );
    sources.fill(-1, 0, kept.length);
    this.#positions.fill(this.#input.order.length - 1, kept.length, this.#count).set(kept.sort());
  }

  /** The batch is valid until the next row is added or kept. */
  finish(): OrderedBatch {
    const made = {
      parts: this.#builders.map((builder, at) => builder.take(this.#madeCounts[at])),
      sources: this.#sources.subarray(0, this.#count),
      positions: this.#positions,
    };
    const batch =
      this.#keptCount === 0 ? withMadeRows(this.#input, this.#passes, made) : this.#gather(made);
    this.#count = this.#keptCount = 0;
    this.#builders = [];
    this.#input = NO_ROWS;
    return batch;
  }

  #note(position: number, source: number): void {
    const at = this.#count++;
    if (at === this.#positions.length) {
      this.#positions = grown(this.#positions, at + 1);
      this.#sources = grown(this.#sources, at + 1);
    }
    this.#positions[at] = position;
    this.#sources[at] = source;
  }

  #gather({ parts: made, sources, positions }: MadeRows): OrderedBatch {
    const input = this.#input;
    const [passed, places] = chooseParts(input.parts, this.#passes);
    const order = new Uint16Array(rowCountIn(passed) + sources.length);
    const [inputOrder, inputRows] = [input.order, rowsOf(input)];
    const madeCounts = new Uint32Array(made.length);
    const rows = new Uint32Array(order.length);
    for (let sent = 0, next = 0, to = 0; sent <= sources.length; sent++) {
      const position = sent < sources.length ? positions[sent] : inputOrder.length - 1;
      for (; passed.length > 0 && next <= position; next++) {
        if (places[inputOrder[next]] < 0) continue;
        order[to] = inputOrder[next];
        rows[to++] = inputRows[next];
      }
      if (sent === sources.length) break;
      const source = sources[sent];
      order[to] = source < 0 ? inputOrder[position] : input.parts.length + source;
      rows[to++] = source < 0 ? inputRows[position] : madeCounts[source]++;
    }
    return gather([...input.parts, ...made], order, rows);
  }
}
