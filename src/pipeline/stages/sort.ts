import { invalidArgument } from '../../base/error.js';
import { type ParameterValues, readParameters } from '../../base/parameters.js';
import { remembered } from '../../base/remembered.js';
import { eachInSteps, type Steps, sortedIndexes } from '../../base/steps.js';
import { PendingLosses } from '../../engine/losses.js';
import type { Operator } from '../../engine/operator.js';
import { Cells, findColumn, wrongType } from '../../table/cells.js';
import {
  BATCH_ROWS,
  copyRowsInSteps,
  keepTables,
  pick,
  rowsOf,
  unpackRows,
} from '../../table/ordered-batch.js';
import type { Value } from '../../table/schema.js';
import {
  madeTable,
  type OrderedBatch,
  type Table,
  type TableRows,
  TIME_COLUMN,
} from '../../table/table.js';
import { checkTableName, matchesAny, needsOf, type Port, type Stage, stageOf } from '../stage.js';
import { eachRow, OF_ANY, type Patterns } from './conditions.js';

export interface SortParameters {
  /** Default: all that reaches it. */
  readonly of?: Patterns;
  /** Default: `'common_timestamp'`. */
  readonly by?: Patterns;
  readonly descending?: boolean;
  /** Keep only so many. Memory is then bounded; otherwise the stage holds all that it sorts. */
  readonly limit?: number;
  /** Send the result as a new table, and leave what was sorted to later stages that name it. */
  readonly name?: string;
}

const SORT = {
  of: OF_ANY,
  by: { type: 'strings', default: TIME_COLUMN, help: 'the columns to sort by' },
  descending: { type: 'boolean', default: false, help: 'put the greatest first' },
  limit: { type: 'integer', default: null, help: 'how many to keep' },
  name: { type: 'string', default: null, help: 'of the sorted table' },
} as const;

type Settings = ParameterValues<typeof SORT>;

/** Joins the parts of each table, in memory of their own. */
function* compact(batches: readonly OrderedBatch[]): Steps<OrderedBatch> {
  const tables = [...new Set(batches.flatMap(({ parts }) => parts.map(({ table }) => table)))];
  const order = new Uint16Array(batches.reduce((total, batch) => total + batch.order.length, 0));
  let to = 0;
  for (const batch of batches) {
    const places = batch.parts.map(({ table }) => tables.indexOf(table));
    for (const index of batch.order) order[to++] = places[index];
    yield;
  }
  const parts: TableRows[] = [];
  for (const table of tables) {
    const own = batches.flatMap((batch) => batch.parts.filter((part) => part.table === table));
    parts.push(unpackRows(table, yield* copyRowsInSteps(own)));
  }
  return { parts, order };
}

function keyCells(part: TableRows, name: string): Cells {
  const cells = new Cells(findColumn(part, name), null);
  if (!cells.isScalar) throw wrongType(part.table, name, 'a number or a string');
  return cells;
}

/** Nulls come last either way. Equal rows keep their order. */
function* sortedPositions(batch: OrderedBatch, { by, descending }: Settings): Steps<Uint32Array> {
  const { parts, order } = batch;
  const rows = rowsOf(batch);
  const sign = descending ? -1 : 1;
  const comparers: ((left: number, right: number) => number)[] = [];
  for (const name of by) {
    const cells = parts.map((part) => keyCells(part, name));
    const valueAt = (at: number): NonNullable<Value> => cells[order[at]].value(rows[at]) ?? 0;
    // Rounding keeps order, so exact values are needed only where these are equal.
    const rounded = new Float64Array(order.length);
    yield* eachInSteps(order.length, (at) => {
      const own = cells[order[at]];
      if (own.isNull(rows[at])) rounded[at] = sign * Number.MAX_VALUE;
      else rounded[at] = own.type === 'string' ? 2 ** 64 : own.number(rows[at]);
    });
    comparers.push((left, right) => {
      const difference = rounded[left] - rounded[right];
      if (difference !== 0 || Math.abs(rounded[left]) < 2 ** 53) return difference;
      return Number(valueAt(left) > valueAt(right)) - Number(valueAt(left) < valueAt(right));
    });
  }
  return yield* sortedIndexes(order.length, (left, right) => {
    let difference = 0;
    for (let at = 0; !difference && at < comparers.length; at++) {
      difference = comparers[at](left, right);
    }
    return sign * difference || 0;
  });
}

function createSorter(port: Port, settings: Settings): Operator {
  const { of, by, descending, limit, name } = settings;
  const isOwn = (table: Table): boolean => !of || matchesAny(of, table);
  const renamed = remembered((table: Table) =>
    name === null ? table : madeTable(name, table.kind, table.schema.columns, table.origin),
  );
  const losses = new PendingLosses();
  let held: OrderedBatch[] = [];
  let heldRowCount = 0;
  /** A row whose first key is beyond this cannot be among the first `limit`. */
  let bar = Number.NaN;

  const promising = (batch: OrderedBatch): OrderedBatch => {
    const cells = batch.parts.map((part) => keyCells(part, by[0]));
    const kept: number[] = [];
    eachRow(batch, (position, index, row) => {
      const value = cells[index].number(row);
      if (!(descending ? value < bar : value > bar)) kept.push(position);
    });
    return kept.length === 0 ? keepTables(batch, () => false) : pick(batch, kept);
  };
  function* trim(count: number): Steps<void> {
    const all = yield* compact(held);
    const best = pick(all, (yield* sortedPositions(all, settings)).subarray(0, count));
    [held, heldRowCount] = [[best], count];
    const last = best.parts[best.order[count - 1]];
    const cells = keyCells(last, by[0]);
    if (cells.type !== 'string') bar = cells.number(last.rowCount - 1);
  }
  const keepsTimeOrder = by[0] === TIME_COLUMN && !descending && !of && name === null;
  return {
    onLoss: keepsTimeOrder ? (loss) => losses.add([loss]) : undefined,
    *process(batch) {
      const passes = (table: Table): boolean =>
        name === null ? !isOwn(table) : port.passes(table);
      port.send(keepTables(batch, passes));
      const own = keepTables(batch, isOwn);
      const kept = Number.isNaN(bar) ? own : promising(own);
      if (kept.parts.length > 0) held.push(yield* compact([kept]));
      heldRowCount += kept.order.length;
      if (limit !== null && heldRowCount >= 2 * limit) yield* trim(limit);
    },
    *finalize() {
      const all = yield* compact(held.splice(0));
      const positions = (yield* sortedPositions(all, settings)).subarray(0, limit ?? undefined);
      for (let at = 0; at === 0 || at < positions.length; at += BATCH_ROWS) {
        const some = positions.subarray(at, at + BATCH_ROWS);
        const { parts, order } = some.length > 0 ? pick(all, some) : all;
        const named = parts.map((part) => ({ ...part, table: renamed(part.table) }));
        for (const item of losses.weave({ parts: named, order })) port.send(item);
        yield;
      }
      for (const loss of losses.drain()) port.send(loss);
    },
  };
}

/** Sends what it sorts when its input ends. */
export function sort(parameters: SortParameters = {}): Stage {
  const settings = readParameters('sort', SORT, parameters);
  const { of, by, limit, name } = settings;
  if (limit !== null && limit < 1) throw invalidArgument('sort: limit', 'at least 1', limit);
  if (by.length === 0) throw invalidArgument('sort: by', 'at least one column', '');
  return stageOf({
    name: 'sort',
    needs: needsOf(of ?? [], name === null ? by : null),
    rest: of ? undefined : name === null ? by : null,
    isTransparent: name === null,
    madeTables: name === null ? [] : [checkTableName('sort', name)],
    create: (port) => createSorter(port, settings),
  });
}
