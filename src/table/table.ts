// A table's name and origin, and rows of several tables in merged order.
import { misuse, type RingmillError } from '../base/error.js';
import { suggestion } from '../base/text.js';
import type { ClockUnit } from '../base/time.js';
import type { Column } from './packed.js';
import { type ColumnSchema, columnOf, type TableSchema } from './schema.js';

export const ENTITY_KINDS = ['event', 'interval', 'counter', 'histogram'] as const;
export type EntityKind = (typeof ENTITY_KINDS)[number];

export const TIME_COLUMN = 'common_timestamp';
export const CPU_COLUMN = 'common_cpu';
/** Where a file keeps the kind of its rows. */
export const KIND_KEY = 'ringmill.kind';

/** One ring buffer of one capture. */
export interface Origin {
  readonly label: string;
  readonly instance: string;
  /** Goes before a table's name, to tell it from those of other origins. */
  readonly prefix: string;
  readonly clockUnit: ClockUnit;
  /** The kernel's function at an address, if the capture has symbols. */
  readonly symbolAt?: (address: bigint) => { name: string; module: string | null } | null;
}

/** Of results that sum up every origin. */
export const NO_ORIGIN: Origin = {
  label: '',
  instance: '',
  prefix: '',
  clockUnit: 'ns',
};

export interface TableName {
  /** Empty for a table that a stage made. */
  readonly system: string;
  readonly name: string;
  /** Such as `sched/sched_switch`. Safe as a path. */
  readonly table: string;
}

export interface Table extends TableName {
  readonly kind: EntityKind;
  readonly origin: Origin;
  readonly schema: TableSchema;
  /** A stage of this run made it. */
  readonly isMade: boolean;
  /** Of a table of recorded events. */
  readonly eventId?: number;
}

export interface TableRows {
  readonly table: Table;
  readonly rowCount: number;
  readonly columns: readonly Column[];
}

/** Its memory is lent until the stage that was given it returns. */
export interface OrderedBatch {
  readonly parts: readonly TableRows[];
  /** The part of each row. The rows of one part come in their own order. Reading it may cost a pass. */
  readonly order: Uint16Array;
}

export function pathOf({ origin, table }: Table): string {
  return origin.prefix + table;
}

export function timeColumn(): ColumnSchema {
  return { ...columnOf(TIME_COLUMN, 'int64'), isNullable: false, isTime: true };
}

export function madeTable(
  name: string,
  kind: EntityKind,
  columns: readonly ColumnSchema[],
  origin: Origin = NO_ORIGIN,
): Table {
  const schema = { columns, metadata: { [KIND_KEY]: kind } };
  return { system: '', name, table: name, kind, origin, schema, isMade: true };
}

export function columnIndexOf({ schema }: Table, name: string): number {
  return schema.columns.findIndex((column) => column.name === name);
}

export function hasTime(table: Table): boolean {
  return columnIndexOf(table, TIME_COLUMN) >= 0;
}

export function noSuchColumn(table: Table, name: string): RingmillError {
  const names = table.schema.columns.map((column) => column.name);
  const hint =
    (table.isMade ? '' : ' among those that a stage asked for') + suggestion(name, names);
  return misuse(`${table.table} has no column "${name}"${hint}`);
}
