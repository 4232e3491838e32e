// What flows through a pipeline: rows of tables in merged order, and notices of loss.
import { RingmillError } from '../../base/error.js';
import { suggestion } from '../../base/text.js';
import type { ClockUnit } from '../../base/time.js';
import type { CaptureData } from '../../input/capture.js';
import { isMatch } from '../../input/selection.js';
import type { Column } from '../../table/packed.js';
import { type ColumnSchema, columnOf, type TableSchema } from '../../table/schema.js';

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
  readonly capture: CaptureData | null;
}

/** Of results that sum up every origin. */
export const NO_ORIGIN: Origin = {
  label: '',
  instance: '',
  prefix: '',
  clockUnit: 'ns',
  capture: null,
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
}

export interface Part {
  readonly table: Table;
  readonly rowCount: number;
  readonly columns: readonly Column[];
}

/** Its memory is lent until the stage that was given it returns. */
export interface Chunk {
  readonly parts: readonly Part[];
  /** The part of each row. The rows of one part come in their own order. */
  readonly order: Uint16Array;
}

/** Events are missing on one CPU. The notice comes where the gap begins. */
export interface Loss {
  readonly label: string;
  readonly instance: string;
  readonly cpu: number;
  /** The time of the CPU's last event before the gap; null if it has none. */
  readonly since: bigint | null;
  /** The time of its first event after the gap; null if it has none. */
  readonly until: bigint | null;
  /** Null where the kernel kept no count, or where the capture is damaged. */
  readonly count: bigint | null;
}

export function isChunk(item: Chunk | Loss): item is Chunk {
  return 'order' in item;
}

export function matchesAny(patterns: readonly string[], table: TableName): boolean {
  return patterns.some((pattern) => isMatch(pattern, table));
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
  return new RingmillError('INVALID_ARGUMENT', `${table.table} has no column "${name}"${hint}`);
}

/** Gives what `make` gave the first time that it saw the key. */
export function remembered<Key, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const values = new Map<Key, Value>();
  return (key) => {
    if (!values.has(key)) values.set(key, make(key));
    return values.get(key) as Value;
  };
}
