// Stages that sum up groups of entities.
import { invalidArgument, misuse } from '../../base/error.js';
import { type ColumnNames, readParameters } from '../../base/parameters.js';
import { remembered } from '../../base/remembered.js';
import type { Steps } from '../../base/steps.js';
import { counted } from '../../base/text.js';
import { isRecord } from '../../base/validate.js';
import type { Operator } from '../../engine/operator.js';
import { scalarCells, wrongType } from '../../table/cells.js';
import { keepTables, rowCountIn, sendRowsOf } from '../../table/ordered-batch.js';
import { columnOf, type Value, type ValueType } from '../../table/schema.js';
import { madeTable, type OrderedBatch, type Table, type TableRows } from '../../table/table.js';
import { grown } from '../../table/words.js';
import { Cursor } from '../entity.js';
import { checkTableName, matchesAny, needsOf, type Port, type Stage, stageOf } from '../stage.js';
import { OF, type Patterns } from './conditions.js';
import { Groups, type NamedColumns, widenType } from './groups.js';
import {
  Counts,
  Ends,
  type Formula,
  MAX_EXACT_COUNT,
  Numbers,
  parseFormula,
} from './statistics.js';

export interface ReduceParameters {
  /** Of the table of results. */
  readonly name: string;
  /** Every table of `of` must have these columns. Default: one row for all. */
  readonly by?: ColumnNames;
  /** For each pattern, the columns to make of it, such as `{ worst: 'p99(duration)' }`. */
  readonly of: Readonly<Record<string, Readonly<Record<string, string>>>>;
}

const NAME = { type: 'string', help: 'of the table of results' } as const;
export const BY = { type: 'columns', default: [], help: 'the columns to group by' } as const;
const REDUCE = {
  name: NAME,
  by: BY,
  of: { type: 'object', help: 'the formulas for each table' },
} as const;

interface Result extends Formula {
  readonly name: string;
  readonly patterns: readonly string[];
}

/** What is kept of one column of some tables, for one or more results. */
interface Keeper {
  readonly first: Result;
  readonly state: Numbers | Counts | Ends;
  type?: ValueType;
}

class Reduction implements Operator {
  readonly #port: Port;
  readonly #name: string;
  readonly #results: readonly Result[];
  readonly #groups: Groups;
  readonly #keepers = new Map<Result, Keeper>();
  readonly #keepersOf = remembered((table: Table) =>
    [...new Set(this.#keepers.values())].filter(({ first }) => matchesAny(first.patterns, table)),
  );
  /** For each row of the part at hand: its number among all rows that reached the stage, from 1. */
  #places = new Float64Array();
  #rowCount = 0;

  constructor(port: Port, name: string, by: NamedColumns, results: readonly Result[]) {
    this.#port = port;
    this.#name = name;
    this.#results = results;
    this.#groups = new Groups(by);
    const isNumeric = ({ operation }: Result): boolean => !/^(?:count|first|last)$/.test(operation);
    for (const result of results) {
      const { operation, patterns, column } = result;
      const peers = results.filter(
        (one) => isNumeric(one) && one.patterns === patterns && one.column === column,
      );
      const shared = isNumeric(result) ? this.#keepers.get(peers[0]) : undefined;
      const makeState = (): Keeper['state'] => {
        if (isNumeric(result)) return new Numbers(peers.map((one) => one.operation));
        return operation === 'count' ? new Counts() : new Ends(operation === 'last');
      };
      this.#keepers.set(result, shared ?? { first: result, state: makeState() });
    }
  }

  process(batch: OrderedBatch): void {
    for (const [index, part] of batch.parts.entries()) {
      const own = this.#keepersOf(part.table);
      if (own.length === 0) continue;
      const ids = this.#groups.idsOf(part);
      const ends = own.filter(({ state }) => state instanceof Ends);
      const isRival = (other: TableRows): boolean =>
        other !== part && this.#keepersOf(other.table).some((keeper) => ends.includes(keeper));
      if (ends.length > 0) this.#place(batch, index, batch.parts.some(isRival));
      for (const keeper of own) this.#add(keeper, part, ids);
    }
    this.#rowCount += rowCountIn(batch.parts);
    this.#port.send(keepTables(batch, this.#port.passes));
  }

  *finalize(): Steps<void> {
    const columns = this.#results.map((result) => columnOf(result.name, this.#typeOf(result)));
    const [order, keysOf] = [yield* this.#groups.sorted(), this.#groups.valueReader()];
    const rowAt = (index: number): Value[] => [
      ...keysOf(order[index]),
      ...this.#results.map((one) => this.#valueOf(one, order[index])),
    ];
    const table = madeTable(this.#name, 'counter', [...this.#groups.columns, ...columns]);
    yield* sendRowsOf(table, order.length, rowAt, this.#port.send);
    for (const { state, first } of this.#keepers.values()) {
      if (!(state instanceof Numbers) || state.samples?.isExact !== false) continue;
      const size = `more than ${counted(MAX_EXACT_COUNT, 'value')}`;
      this.#port.warn(
        `${first.column} has ${size}, so its percentiles may be up to 0.1% too small`,
      );
    }
  }

  /** Where no other part of the batch gives firsts or lasts, the merged order does not matter. */
  #place(batch: OrderedBatch, partIndex: number, hasRivals: boolean): void {
    const { rowCount } = batch.parts[partIndex];
    this.#places = grown(this.#places, rowCount);
    const [places, first] = [this.#places, this.#rowCount + 1];
    if (!hasRivals) {
      for (let row = 0; row < rowCount; row++) places[row] = first + row;
      return;
    }
    const { order } = batch;
    // A row's place is written until it is right: a branch here would be mispredicted often.
    for (let position = 0, row = 0; row < rowCount; position++) {
      places[row] = first + position;
      row += ((order[position] ^ partIndex) - 1) >>> 31;
    }
  }

  #add(keeper: Keeper, part: TableRows, ids: Int32Array): void {
    const {
      state,
      first: { column },
    } = keeper;
    const { count, texts } = this.#groups;
    if (state instanceof Counts) {
      state.add(column === null ? null : new Cursor(part).cellsOf(column), ids, count);
      return;
    }
    const name = column as string;
    const cells = scalarCells(part, name, texts);
    if (state instanceof Numbers && cells.type === 'string')
      throw wrongType(part.table, name, 'a number');
    keeper.type = widenType(keeper.type, cells, part, name);
    if (state instanceof Ends) state.add(cells, ids, count, this.#places);
    else state.add(cells, ids, count, keeper.type);
  }

  #typeOf(result: Result): ValueType {
    const { state, type = 'int64' } = this.#keepers.get(result) as Keeper;
    if (result.operation === 'mean' || result.operation === 'variance') return 'float64';
    return state instanceof Ends || type === 'uint64' || type === 'float64' ? type : 'int64';
  }

  #valueOf(result: Result, id: number): Value {
    const { state, type = 'int64' } = this.#keepers.get(result) as Keeper;
    if (state instanceof Counts) return state.resultOf(id);
    if (state instanceof Ends) return state.resultOf(id, type, this.#groups.texts);
    return state.resultOf(result, id, this.#groups.count, type);
  }
}

function reduction(
  stage: string,
  name: string,
  by: NamedColumns,
  results: readonly Result[],
): Stage {
  const names = [...by.map(([own]) => own), ...results.map((result) => result.name)];
  const twice = names.find((one, index) => names.indexOf(one) < index);
  if (twice !== undefined) {
    throw misuse(`${stage}: two columns are named "${twice}"`);
  }
  const keys = by.map(([, column]) => column);
  return stageOf({
    name: stage,
    needs: results.flatMap(({ patterns, column }) =>
      needsOf(patterns, [...keys, column ?? []].flat()),
    ),
    madeTables: [checkTableName(stage, name)],
    create: (port) => new Reduction(port, name, by, results),
  });
}

function resultsOf(patterns: readonly string[], formulas: unknown): Result[] {
  if (!isRecord(formulas)) throw invalidArgument(`reduce: ${patterns}`, 'an object', formulas);
  return Object.entries(formulas).map(([name, text]) => {
    const formula = parseFormula(text);
    const expected =
      'count(), or count, sum, min, max, mean, variance, first, last or p0 to p100 of (a column)';
    if (!formula) throw invalidArgument(`reduce: ${name}`, expected, text);
    return { ...formula, name, patterns };
  });
}

/**
 * Makes a row for each group when its input ends.
 *
 * @example
 * reduce({ name: 'sizes', by: 'common_comm', of: { kmalloc: { bytes: 'sum(bytes_req)' } } })
 */
export function reduce(parameters: ReduceParameters): Stage {
  const { name, by, of } = readParameters('reduce', REDUCE, parameters);
  const results = Object.entries(of).flatMap(([pattern, formulas]) =>
    resultsOf([pattern], formulas),
  );
  return reduction('reduce', name, by, results);
}

export interface CountParameters {
  /** Default: `'all'`. */
  readonly of?: Patterns;
  /** Default: `'counts'`. */
  readonly name?: string;
  /** Default: `'common_event'`, the name of each entity's table. */
  readonly by?: ColumnNames;
}

const COUNT = {
  of: { ...OF, default: 'all' },
  name: { ...NAME, default: 'counts' },
  by: { ...BY, default: 'common_event' },
} as const;

/** Makes a row for each group, with the column `count`. */
export function count(parameters: CountParameters = {}): Stage {
  const { of, name, by } = readParameters('count', COUNT, parameters);
  return reduction('count', name, by, resultsOf(of, { count: 'count()' }));
}
