import { chooseParts, gather, keepTables, rowCountIn, rowsOf } from '../table/ordered-batch.js';
import type { OrderedBatch, Table, TableRows } from '../table/table.js';
import { grown } from '../table/words.js';

const NO_ROWS: OrderedBatch = { parts: [], order: new Uint16Array() };

/** Such as a `TableBuilder`. */
export interface RowMaker {
  /** Gives the rows that were made since the last call. */
  take(rowCount: number): TableRows;
}

/** Collects what a stage sends to one output for one batch: rows of the batch, and new rows. */
export class Outbox {
  readonly #passes: (table: Table) => boolean;
  #input = NO_ROWS;
  #builders: RowMaker[] = [];
  readonly #madeCounts: number[] = [];
  #count = 0;
  #keptCount = 0;
  /** For each row that was sent: the input position that caused it, and its builder, or -1 if kept. */
  #positions = new Uint32Array();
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
  addRow(builder: RowMaker, position: number): void {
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

  finish(): OrderedBatch {
    const batch = this.#count === 0 ? keepTables(this.#input, this.#passes) : this.#interleave();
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

  #interleave(): OrderedBatch {
    const input = this.#input;
    const made = this.#builders.map((builder, at) => builder.take(this.#madeCounts[at]));
    const [passed, places] = chooseParts(input.parts, this.#passes);
    const sources = this.#sources.subarray(0, this.#count);
    if (passed.length + this.#keptCount === 0)
      return { parts: made, order: new Uint16Array(sources) };
    const order = new Uint16Array(rowCountIn(passed) + sources.length);
    if (this.#keptCount === 0) {
      this.#mergeWholeParts(places, passed.length, order);
      return { parts: [...passed, ...made], order };
    }
    const inputRows = rowsOf(input);
    const madeCounts = new Uint32Array(made.length);
    const rows = new Uint32Array(order.length);
    for (let sent = 0, next = 0, to = 0; sent <= sources.length; sent++) {
      const position = sent < sources.length ? this.#positions[sent] : input.order.length - 1;
      for (; passed.length > 0 && next <= position; next++) {
        if (places[input.order[next]] < 0) continue;
        order[to] = input.order[next];
        rows[to++] = inputRows[next];
      }
      if (sent === sources.length) break;
      const source = sources[sent];
      order[to] = source < 0 ? input.order[position] : input.parts.length + source;
      rows[to++] = source < 0 ? inputRows[position] : madeCounts[source]++;
    }
    return gather([...input.parts, ...made], order, rows);
  }

  /** Fills `order` where no single row was kept, so that no column has to be copied. */
  #mergeWholeParts(places: Int32Array, firstMade: number, order: Uint16Array): void {
    const [input, positions, sources] = [this.#input.order, this.#positions, this.#sources];
    for (let sent = 0, next = 0, to = 0; to < order.length; sent++) {
      const end = sent < this.#count ? Math.min(positions[sent] + 1, input.length) : input.length;
      for (; next < end && to < order.length; next++) {
        const place = places[input[next]];
        order[to] = place;
        to += ~place >>> 31;
      }
      if (sent < this.#count) order[to++] = firstMade + sources[sent];
    }
  }
}
