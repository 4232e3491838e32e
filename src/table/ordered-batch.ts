// Chooses, reorders and joins the rows of batches.

import { addon } from '../base/addon.js';
import type { Steps } from '../base/steps.js';
import { sumOf } from '../base/sum.js';
import { joinBatches } from './join.js';
import {
  allocateFresh,
  type Column,
  type PackedBatch,
  packColumns,
  readColumns,
  rowCountOf,
  type ValueArray,
} from './packed.js';
import type { Value } from './schema.js';
import {
  columnIndexOf,
  type OrderedBatch,
  type Table,
  type TableRows,
  TIME_COLUMN,
} from './table.js';
import { batchFromRows } from './table-builder.js';
import { joinHalves, splitHalves, wordsOf } from './words.js';

/** The most rows in a batch that a stage makes when its input ends. */
export const BATCH_ROWS: number = 1 << 16;
/** Rows of values are objects, and so many of them die young. */
const RESULT_ROWS = 1 << 12;

export function unpackRows(table: Table, batch: PackedBatch): TableRows {
  return { table, rowCount: rowCountOf(batch), columns: readColumns(batch) };
}

export function orderedOf(part: TableRows): OrderedBatch {
  return new LazyBatch([part], () => new Uint16Array(part.rowCount));
}

/** A batch from JavaScript values. It is slow, so it suits small tables of results. */
export function orderedFromRows(table: Table, rows: readonly (readonly Value[])[]): OrderedBatch {
  return orderedOf(unpackRows(table, batchFromRows(table.schema, rows)));
}

/** As `orderedFromRows`, for any number of rows, which are made a few at a time. With none, it still sends the table. */
export function* sendRowsOf(
  table: Table,
  rowCount: number,
  rowAt: (index: number) => readonly Value[],
  send: (batch: OrderedBatch) => void,
): Steps<void> {
  for (let start = 0; start === 0 || start < rowCount; start += RESULT_ROWS) {
    const length = Math.min(RESULT_ROWS, rowCount - start);
    send(
      orderedFromRows(
        table,
        Array.from({ length }, (_, at) => rowAt(start + at)),
      ),
    );
    yield;
  }
}

export function sendRows(
  table: Table,
  rows: readonly (readonly Value[])[],
  send: (batch: OrderedBatch) => void,
): Steps<void> {
  return sendRowsOf(table, rows.length, (index) => rows[index], send);
}

/** The result has memory of its own. `rows` chooses among those of a single part. */
export function copyRows(
  parts: readonly Omit<TableRows, 'table'>[],
  rows?: Uint32Array,
): PackedBatch {
  const packed = parts.map(({ rowCount, columns }) => packColumns(rowCount, columns));
  return joinBatches(packed, allocateFresh, rows);
}

function gatherValues(values: ValueArray, rows: Uint32Array): ValueArray {
  const gathered = new (values.constructor as new (length: number) => ValueArray)(rows.length);
  const { BYTES_PER_ELEMENT: sizeBytes } = values;
  if (sizeBytes >= 4)
    addon().gatherWords(
      { words: wordsOf(values), shift: sizeBytes >> 3 },
      wordsOf(rows),
      wordsOf(gathered),
    );
  else for (let at = 0; at < rows.length; at++) gathered[at] = values[rows[at]];
  return gathered;
}

function takeRows(part: TableRows, rows: Uint32Array): TableRows {
  const [first] = rows;
  const rowCount = rows.length;
  let rangeLength = 0;
  while (rangeLength < rowCount && rows[rangeLength] === first + rangeLength) rangeLength++;
  const isRange = rangeLength === rowCount;
  if (isRange && rowCount === part.rowCount) return part;
  const take = (column: Column): Column => {
    if (isRange && column.nullCount === 0 && column.offsets.length === 0) {
      return { ...column, values: column.values.subarray(first, first + rowCount) };
    }
    if (column.nullCount === 0 && column.offsets.length === 0)
      return { ...column, values: gatherValues(column.values, rows) };
    return readColumns(copyRows([{ rowCount: part.rowCount, columns: [column] }], rows))[0];
  };
  return { table: part.table, rowCount, columns: part.columns.map(take) };
}

/** The batch whose nth row is `rows[n]` of the part `order[n]`. It may share their memory. */
export function gather(
  parts: readonly TableRows[],
  order: Uint16Array,
  rows: Uint32Array,
): OrderedBatch {
  const counts = new Uint32Array(parts.length);
  for (let at = 0; at < order.length; at++) counts[order[at]]++;
  const used = [...parts.keys()].filter((index) => counts[index] > 0);
  const lists = used.map((index) => new Uint32Array(counts[index]));
  const places = new Uint16Array(parts.length);
  for (const [place, index] of used.entries()) places[index] = place;
  const newOrder = new Uint16Array(order.length);
  counts.fill(0);
  for (let at = 0; at < order.length; at++) {
    const place = places[order[at]];
    newOrder[at] = place;
    lists[place][counts[place]++] = rows[at];
  }
  return { parts: used.map((index, at) => takeRows(parts[index], lists[at])), order: newOrder };
}

const rowsOfBatches = new WeakMap<OrderedBatch, Uint32Array>();

// V8 compiles a long loop while it runs, and gives that code up at the first line after it that has
// not run yet. So such loops are functions of their own.
function numberRows(order: Uint16Array, counts: Uint32Array, rows: Uint32Array): void {
  for (let at = 0; at < order.length; at++) rows[at] = counts[order[at]]++;
}

/** For each position in the batch, the row within its part. */
export function rowsOf(batch: OrderedBatch): Uint32Array {
  let rows = rowsOfBatches.get(batch);
  if (rows) return rows;
  const { parts, order } = batch;
  rows = new Uint32Array(order.length);
  numberRows(order, new Uint32Array(parts.length), rows);
  rowsOfBatches.set(batch, rows);
  return rows;
}

export function pick(batch: OrderedBatch, positions: ArrayLike<number>): OrderedBatch {
  const allRows = rowsOf(batch);
  const order = new Uint16Array(positions.length);
  const rows = new Uint32Array(positions.length);
  for (let at = 0; at < positions.length; at++) {
    order[at] = batch.order[positions[at]];
    rows[at] = allRows[positions[at]];
  }
  return gather(batch.parts, order, rows);
}

export function sliceOrdered(batch: OrderedBatch, start: number, end: number): OrderedBatch {
  if (start === 0 && end === batch.order.length) return batch;
  return gather(batch.parts, batch.order.subarray(start, end), rowsOf(batch).subarray(start, end));
}

/** Of the rows of the chosen parts. */
export function positionsOf(
  { parts, order }: OrderedBatch,
  isChosen: readonly boolean[],
): Int32Array {
  const positions = new Int32Array(rowCountIn(parts.filter((_, index) => isChosen[index])));
  addon().findParts(order, Uint8Array.from(isChosen, Number), positions);
  return positions;
}

export function rowCountIn(parts: readonly TableRows[]): number {
  return sumOf(parts, ({ rowCount }) => rowCount);
}

/** The parts of the tables that `isKept` chooses, and for each of `all` its new index, or -1. */
export function chooseParts(
  all: readonly TableRows[],
  isKept: (table: Table) => boolean,
): [parts: TableRows[], places: Int32Array] {
  const parts: TableRows[] = [];
  const places = new Int32Array(
    all.map((part) => (isKept(part.table) ? parts.push(part) - 1 : -1)),
  );
  return [parts, places];
}

/** The order is made when it is first read, since a stage that only sums up never does. */
export class LazyBatch implements OrderedBatch {
  readonly parts: readonly TableRows[];
  readonly #makeOrder: () => Uint16Array;
  #order: Uint16Array | null = null;

  constructor(parts: readonly TableRows[], makeOrder: () => Uint16Array) {
    this.parts = parts;
    this.#makeOrder = makeOrder;
  }

  get order(): Uint16Array {
    this.#order ??= this.#makeOrder();
    return this.#order;
  }
}

export function keepTables(batch: OrderedBatch, isKept: (table: Table) => boolean): OrderedBatch {
  const [parts, places] = chooseParts(batch.parts, isKept);
  if (parts.length === places.length) return batch;
  return new LazyBatch(parts, () => {
    const order = new Uint16Array(rowCountIn(parts));
    if (parts.length > 1) addon().keepOrder(batch.order, places, order);
    return order;
  });
}

/** Where the rows of a part go: all on, or none; or each to `tables[choice - 1]`, and with 0 nowhere. */
export type Route = boolean | { readonly tables: readonly Table[]; readonly choices: Uint8Array };

function putRowsWith(choices: Uint8Array, choice: number, rows: Uint32Array): number {
  let count = 0;
  for (let row = 0; row < choices.length; row++) {
    rows[count] = row;
    count += choices[row] === choice ? 1 : 0;
  }
  return count;
}

function rowsWith(choices: Uint8Array, choice: number): Uint32Array {
  const rows = new Uint32Array(choices.length);
  return rows.subarray(0, putRowsWith(choices, choice, rows));
}

/** Takes a route for each part. A part that a route leaves whole keeps its memory. */
export function routeRows(batch: OrderedBatch, routes: readonly Route[]): OrderedBatch {
  const parts: TableRows[] = [];
  const places = routes.map((route, index) => {
    const part = batch.parts[index];
    if (typeof route === 'boolean') return [route ? parts.push(part) - 1 : -1];
    const own = route.tables.map((table, at) => {
      if (route.tables.length === 1 && !route.choices.includes(0))
        return parts.push({ ...part, table }) - 1;
      const rows = rowsWith(route.choices, at + 1);
      return rows.length > 0 ? parts.push({ ...takeRows(part, rows), table }) - 1 : -1;
    });
    return [-1, ...own];
  });
  const rowCount = rowCountIn(parts);
  return new LazyBatch(parts, () =>
    parts.length > 1 ? routedOrder(batch, routes, places, rowCount) : new Uint16Array(rowCount),
  );
}

/** `places` has, for each part and choice, the index of the new part or -1. */
export function routedOrder(
  { order }: OrderedBatch,
  routes: readonly Route[],
  places: readonly (readonly number[])[],
  rowCount: number,
): Uint16Array {
  const [routed, rows] = [new Uint16Array(rowCount), new Uint32Array(routes.length)];
  for (let at = 0, count = 0; count < rowCount; at++) {
    const route = routes[order[at]];
    const place =
      places[order[at]][typeof route === 'boolean' ? 0 : route.choices[rows[order[at]]++]];
    if (place >= 0) routed[count++] = place;
  }
  return routed;
}

/** One after another. */
export function concatOrdered(batches: readonly OrderedBatch[]): OrderedBatch {
  const all = batches.flatMap(({ parts }) => parts);
  return new LazyBatch(all, () => {
    const order = new Uint16Array(rowCountIn(all));
    let [to, firstPart] = [0, 0];
    for (const { parts, order: own } of batches) {
      if (parts.length === 1) order.fill(firstPart, to, to + own.length);
      else if (firstPart === 0) order.set(own);
      else for (let at = 0; at < own.length; at++) order[to + at] = firstPart + own[at];
      to += own.length;
      firstPart += parts.length;
    }
    return order;
  });
}

/** The halves of the time at each position. A row without one has that of the row before. */
export class Times {
  readonly highs: Int32Array;
  readonly lows: Uint32Array;

  constructor(batch: OrderedBatch) {
    const { parts, order } = batch;
    const rows = rowsOf(batch);
    const words = parts.map(({ table, columns }) => {
      const column = columns[columnIndexOf(table, TIME_COLUMN)];
      return column?.value === 'int64' && !column.isList ? wordsOf(column.values) : null;
    });
    this.highs = new Int32Array(order.length);
    this.lows = new Uint32Array(order.length);
    for (let at = 0, high = -(2 ** 31), low = 0; at < order.length; at++) {
      const own = words[order[at]];
      if (own !== null) {
        low = own[2 * rows[at]];
        high = own[2 * rows[at] + 1];
      }
      this.highs[at] = high;
      this.lows[at] = low;
    }
  }

  at(position: number): bigint {
    return joinHalves(this.highs[position], this.lows[position]);
  }

  /** The time at one position less that at another. Its sign is always right. */
  difference(position: number, other: number): number {
    const { highs, lows } = this;
    return (highs[position] - highs[other]) * 2 ** 32 + (lows[position] - lows[other]);
  }

  /** Gives the time at a position less `time`. Its sign is always right. */
  since(time: bigint): (position: number) => number {
    const { highs, lows } = this;
    const [high, low] = splitHalves(time);
    return (position) => (highs[position] - high) * 2 ** 32 + (lows[position] - low);
  }

  /** The first position from `start` on whose time is `time` or later, or else the length. */
  find(time: bigint, start = 0): number {
    const since = this.since(time);
    let at = start;
    while (at < this.highs.length && since(at) < 0) at++;
    return at;
  }
}

function allPositions({ order }: OrderedBatch): number[] {
  return Array.from({ length: order.length }, (_, position) => position);
}

/** Rows of equal time stay in their order, unless `ranks` tells them apart. */
export function sortByTime(batch: OrderedBatch, ranks?: Float64Array): OrderedBatch {
  const times = new Times(batch);
  const compare = (left: number, right: number): number =>
    times.difference(left, right) || (ranks ? ranks[left] - ranks[right] : 0);
  return pick(batch, allPositions(batch).sort(compare));
}
