import { invalidArgument } from '../../base/error.js';
import { type ParameterValues, readParameters } from '../../base/parameters.js';
import { eachInSteps, type Steps, sortedIndexes } from '../../base/steps.js';
import { PendingLosses } from '../../engine/losses.js';
import type { Operator } from '../../engine/operator.js';
import { scalarCells } from '../../table/cells.js';
import { BATCH_ROWS, keepTables, pick, unpackRows } from '../../table/ordered-batch.js';
import { packColumns } from '../../table/packed.js';
import { madeTable, type OrderedBatch, type Table, TIME_COLUMN } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import { checkTableName, matcherOf, needsOf, type Port, type Stage, stageOf } from '../stage.js';
import { eachRow, OF_ANY, type Patterns } from './conditions.js';
import { KeyedBatch, RowCopier } from './sorting/rows.js';
import { MERGE_WIDTH, SpilledRuns } from './sorting/runs.js';

export interface SortParameters {
  /** Default: all that reaches it. */
  readonly of?: Patterns;
  /** Default: `'common_timestamp'`. */
  readonly by?: Patterns;
  readonly descending?: boolean;
  /** Keep only so many. */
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

/** Rows beyond so many bytes go to disk. */
const MAX_HELD_BYTES = 64 << 20;
/** What is counted besides the values: a row's indexes, each of its keys, and a column's objects. */
const [ROW_BYTES, KEY_BYTES, COLUMN_BYTES] = [22, 8, 1024];

class Sorter implements Operator {
  readonly onLoss: Operator['onLoss'];
  readonly #port: Port;
  readonly #settings: Settings;
  readonly #limit: number;
  readonly #maxHeldBytes: number;
  readonly #losses = new PendingLosses();
  /** What each table that came is sent as. */
  readonly #sentTables = new Map<Table, Table>();
  readonly #isOwn: (table: Table) => boolean;
  readonly #held: KeyedBatch[] = [];
  #heldRowCount = 0;
  #heldBytes = 0;
  #runs: SpilledRuns | undefined;
  /** A row whose first key is beyond this cannot be among the first `limit`. */
  #bar = Number.NaN;

  constructor(port: Port, settings: Settings, maxHeldBytes: number) {
    const { of, by, descending, limit, name } = settings;
    this.#port = port;
    this.#settings = settings;
    this.#isOwn = matcherOf(of ?? ['all']);
    this.#limit = limit ?? Number.POSITIVE_INFINITY;
    this.#maxHeldBytes = maxHeldBytes;
    const keepsTimeOrder = by[0] === TIME_COLUMN && !descending && !of && name === null;
    this.onLoss = keepsTimeOrder ? (loss) => this.#losses.add([loss]) : undefined;
  }

  *process(batch: OrderedBatch): Steps<void> {
    const { name } = this.#settings;
    const passes = (table: Table): boolean =>
      name === null ? !this.#isOwn(table) : this.#port.passes(table);
    this.#port.send(keepTables(batch, passes));
    const own = keepTables(batch, this.#isOwn);
    for (const { table } of own.parts.filter((part) => !this.#sentTables.has(part.table))) {
      const { kind, schema, origin } = table;
      this.#sentTables.set(
        table,
        name === null ? table : madeTable(name, kind, schema.columns, origin),
      );
    }
    this.#hold(Number.isNaN(this.#bar) ? own : this.#withinBar(own));
    if (this.#heldRowCount >= 2 * this.#limit) yield* this.#trim();
    if (this.#heldBytes <= this.#maxHeldBytes) return;
    const batchRows = Math.ceil(this.#heldRowCount / MERGE_WIDTH);
    this.#runs ??= new SpilledRuns(this.#settings);
    yield* this.#sortHeldInto(this.#runs.startRun(batchRows));
  }

  *finalize(): Steps<void> {
    const send = ({ parts, order }: OrderedBatch): void => {
      const named = parts.map((part) => ({
        ...part,
        table: this.#sentTables.get(part.table) as Table,
      }));
      for (const item of this.#losses.weave({ parts: named, order })) this.#port.send(item);
    };
    const output = new RowCopier(BATCH_ROWS, send);
    if (this.#runs && this.#heldRowCount > 0) yield* this.#sortHeldInto(this.#runs.startRun());
    yield* this.#runs?.mergeInto(output, this.#limit) ?? this.#sortHeldInto(output);
    this.#runs?.remove();
    if (output.rowCount === 0) {
      const parts = [...this.#sentTables.keys()].map((table) => new TableBuilder(table).take());
      send({ parts, order: new Uint16Array() });
    }
    for (const loss of this.#losses.drain()) this.#port.send(loss);
  }

  abort(): void {
    this.#runs?.remove();
  }

  /** Keeps a copy, since the batch is only lent. */
  #hold({ parts, order }: OrderedBatch): void {
    if (parts.length === 0) return;
    const copies = parts.map(({ table, rowCount, columns }) => {
      const packed = packColumns(rowCount, columns);
      this.#heldBytes += packed.length + columns.length * COLUMN_BYTES;
      return unpackRows(table, packed);
    });
    this.#held.push(new KeyedBatch({ parts: copies, order: order.slice() }, this.#settings));
    this.#heldRowCount += order.length;
    this.#heldBytes += order.length * (ROW_BYTES + KEY_BYTES * this.#settings.by.length);
  }

  #withinBar(batch: OrderedBatch): OrderedBatch {
    const { by, descending } = this.#settings;
    const cells = batch.parts.map((part) => scalarCells(part, by[0], null));
    const kept: number[] = [];
    eachRow(batch, (position, index, row) => {
      const value = cells[index].number(row);
      if (!(descending ? value < this.#bar : value > this.#bar)) kept.push(position);
    });
    return kept.length === 0 ? keepTables(batch, () => false) : pick(batch, kept);
  }

  /** Holds just the first `limit` rows. */
  *#trim(): Steps<void> {
    const best: OrderedBatch[] = [];
    yield* this.#sortHeldInto(new RowCopier(BATCH_ROWS, (batch) => best.push(batch)));
    for (const batch of best) this.#hold(batch);
    const { parts, order } = best[best.length - 1];
    const last = parts[order[order.length - 1]];
    const cells = scalarCells(last, this.#settings.by[0], null);
    if (cells.type !== 'string') this.#bar = cells.number(last.rowCount - 1);
  }

  /** Gives `target` the first `limit` of the held rows, and holds none. Equal rows keep their order. */
  *#sortHeldInto(target: RowCopier): Steps<void> {
    const [held, count] = [this.#held.splice(0), this.#heldRowCount];
    this.#heldRowCount = this.#heldBytes = 0;
    // The rows are numbered in the order in which they came.
    const batchOf = new Uint32Array(count);
    const firsts = [0];
    for (const [index, { rows }] of held.entries()) {
      batchOf.fill(index, firsts[index], firsts[index] + rows.length);
      firsts.push(firsts[index] + rows.length);
    }
    const positionOf = (row: number): number => row - firsts[batchOf[row]];
    const sorted = yield* sortedIndexes(count, (left, right) =>
      held[batchOf[left]].compare(positionOf(left), held[batchOf[right]], positionOf(right)),
    );
    yield* eachInSteps(Math.min(count, this.#limit), (at) =>
      target.add(held[batchOf[sorted[at]]], positionOf(sorted[at])),
    );
    target.flush();
  }
}

/** Sends what it sorts when its input ends. */
export function sort(parameters: SortParameters = {}): Stage {
  return sortWithin(MAX_HELD_BYTES, parameters);
}

/** Tests give a small bound. */
export function sortWithin(maxHeldBytes: number, parameters: SortParameters): Stage {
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
    create: (port) => new Sorter(port, settings, maxHeldBytes),
  });
}
