// The two tables that `pair` makes: the intervals, and what became of each start and end.
import { claimName, counted } from '../../../base/text.js';
import type { RowMaker } from '../../../engine/outbox.js';
import type { Cells } from '../../../table/cells.js';
import { orderedFromRows } from '../../../table/ordered-batch.js';
import { type ColumnType, columnOf } from '../../../table/schema.js';
import {
  CPU_COLUMN,
  madeTable,
  type Origin,
  type Table,
  type TableRows,
  timeColumn,
} from '../../../table/table.js';
import { TableBuilder } from '../../../table/table-builder.js';
import { grown } from '../../../table/words.js';
import type { Port } from '../../stage.js';
import type { KeptColumns } from './open-starts.js';
import type { Bound, PairingSettings } from './sides.js';

/** `types` are of the key, and then of what the start and the end keep. */
function intervalTable(
  settings: PairingSettings,
  types: readonly ColumnType[],
  origin: Origin,
): Table {
  const first = [
    timeColumn(),
    columnOf(CPU_COLUMN, 'uint16'),
    columnOf('start', 'int64'),
    columnOf('duration', 'int64'),
  ];
  const last = [
    ...(settings.repeatedStart === 'nest'
      ? [columnOf('depth', 'int32'), columnOf('self_duration', 'int64')]
      : []),
    ...(settings.lessSwitchedOut
      ? [columnOf('switched_out', 'int64'), columnOf('running', 'int64')]
      : []),
  ];
  const taken = new Map([...first, ...last].map(({ name }) => [name, 1]));
  const copied = [...settings.start.key, ...settings.start.keep, ...settings.end.keep].map(
    ([name], index) => columnOf(claimName(name, taken), types[index].value, types[index].isList),
  );
  return madeTable(settings.name, 'interval', [...first, ...copied, ...last], origin);
}

/** The rows of one part that may end intervals. */
export interface EndRows {
  readonly origin: Origin;
  readonly times: Cells;
  readonly cpus: Cells;
  readonly end: Bound | null;
}

export const START_COLUMN = 2;
export const DURATION_COLUMN = 3;

/**
 * Builds the intervals from starts of one shape to ends of one table. The caller adds the figures
 * that it computes to `builder`; the columns that are mere copies are filled a batch at a time.
 */
export class Intervals implements RowMaker {
  readonly builder: TableBuilder;
  /** The first of the columns that follow the copied ones. */
  readonly figuresColumn: number;
  readonly #kept: KeptColumns;
  #ends: EndRows;
  #endRows = new Int32Array();
  #keptRows = new Int32Array();
  #count = 0;

  constructor(settings: PairingSettings, kept: KeptColumns, ends: EndRows) {
    const types = [...kept.types, ...(ends.end as Bound).keep.map(({ column }) => column)];
    this.builder = new TableBuilder(intervalTable(settings, types, ends.origin));
    this.figuresColumn = DURATION_COLUMN + 1 + types.length;
    this.#kept = kept;
    this.#ends = ends;
  }

  add(ends: EndRows, endRow: number, keptRow: number): void {
    if (ends !== this.#ends) {
      this.#copy();
      this.#ends = ends;
    }
    const at = this.#count++;
    if (at === this.#endRows.length) {
      this.#endRows = grown(this.#endRows, at + 1);
      this.#keptRows = grown(this.#keptRows, at + 1);
    }
    this.#endRows[at] = endRow;
    this.#keptRows[at] = keptRow;
  }

  take(rowCount: number): TableRows {
    this.#copy();
    return this.builder.take(rowCount, true);
  }

  #copy(): void {
    if (this.#count === 0) return;
    const { times, cpus, end } = this.#ends;
    const { key, keep } = end as Bound;
    const [endRows, keptRows] = [this.#endRows, this.#keptRows].map((rows) =>
      rows.subarray(0, this.#count),
    );
    const columns = this.builder.columns.filter(
      (_, at) => at !== START_COLUMN && at !== DURATION_COLUMN,
    );
    let next = 0;
    for (const cells of [times, cpus, ...key]) columns[next++].addAllFrom(cells, endRows);
    for (const cells of this.#kept.cells) columns[next++].addAllFrom(cells, keptRows);
    for (const cells of keep) columns[next++].addAllFrom(cells, endRows);
    this.#count = 0;
  }
}

/** The columns of `<name>_pairing`. The constants below are places in it. */
export const OUTCOMES: readonly string[] = [
  'matched',
  'unmatched_starts',
  'unmatched_ends',
  'cancelled',
  'across_losses',
  'backwards',
];
export const MATCHED = 0;
export const UNMATCHED_STARTS = 1;
export const UNMATCHED_ENDS = 2;
export const CANCELLED = 3;
export const ACROSS_LOSSES = 4;
export const BACKWARDS = 5;

export function reportOutcomes(port: Port, name: string, counts: Float64Array): void {
  const columns = OUTCOMES.map((outcome) => columnOf(outcome, 'int64'));
  const table = madeTable(`${name}_pairing`, 'counter', columns);
  port.send(orderedFromRows(table, [[...counts]]));
  const reasons = [
    [ACROSS_LOSSES, 'events were lost meanwhile'],
    [BACKWARDS, 'the end is earlier than the start'],
  ] as const;
  for (const [index, reason] of reasons) {
    if (counts[index] === 0) continue;
    port.warn(`left out ${counted(counts[index], 'interval')} (${name}): ${reason}`);
  }
}
