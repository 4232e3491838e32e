// Compiles an event's format into its table's columns, and the plan by which the addon fills them.
import { asBuffer, claimName } from '../base/text.js';
import { type ColumnSchema, columnOf, type TableSchema, VALUE_TYPES } from '../table/schema.js';
import type { EventFormat, Field } from './event-format.js';
import { type FieldShape, LIST_KINDS, SOURCES, shapeOf } from './field-shape.js';

export interface PlannedColumn {
  readonly schema: ColumnSchema;
  readonly shape: FieldShape;
  /** Null for a column that is not in the format. */
  readonly field: Field | null;
  /** For a label: its text for a value of the field. It is valid until the next call. */
  labelOf?(high: number, low: number): Uint8Array | null;
}

export interface TableLayout {
  readonly columns: readonly PlannedColumn[];
  readonly schema: TableSchema;
  readonly plan: Uint32Array;
}

/** Where every kernel since 2.6.30 has `common_pid`. */
export const USUAL_PID_OFFSET = 4;

function addedColumn(
  schema: ColumnSchema,
  source: FieldShape['source'],
  offset = 0,
): PlannedColumn {
  const { value, isList } = schema;
  const unused = { sizeBytes: 0, listKind: 'items', itemBytes: 0, countOffset: 0 } as const;
  return { schema, shape: { value, isList, source, offset, ...unused }, field: null };
}

/** `common_timestamp`, `common_cpu`, `common_tiebreak` and `common_comm`. */
export function commonColumns(pidOffset = USUAL_PID_OFFSET): PlannedColumn[] {
  const required = { isNullable: false };
  return [
    addedColumn({ ...columnOf('common_timestamp', 'int64'), ...required, isTime: true }, 'time'),
    addedColumn({ ...columnOf('common_cpu', 'uint16'), ...required }, 'cpu'),
    addedColumn({ ...columnOf('common_tiebreak', 'uint32'), ...required }, 'tiebreak'),
    addedColumn(columnOf('common_comm', 'string'), 'taskName', pidOffset),
  ];
}

/** The record's bytes, whole. */
export function recordColumn(name: string): PlannedColumn {
  return addedColumn(columnOf(name, 'binary'), 'tail');
}

/** The text that `labelOf` gives for each value of a field, which must be a number. */
export function labelColumn(
  name: string,
  field: Field,
  labelOf: PlannedColumn['labelOf'],
): PlannedColumn {
  const { schema, shape } = addedColumn(columnOf(name, 'string'), 'label', field.offset);
  return { schema, shape: { ...shape, sizeBytes: field.sizeBytes }, field, labelOf };
}

/** Every column that the table contract gives this event, in order. */
export function planColumns(format: EventFormat, longBytes: number): PlannedColumn[] {
  const columns = commonColumns(format.fields.find(({ name }) => name === 'common_pid')?.offset);
  const takenNames = new Map(columns.map(({ schema }) => [schema.name, 1]));
  for (const field of format.fields) {
    if (field.name === 'common_type' || field.isHidden) continue;
    const shape = shapeOf(format, field, longBytes);
    const schema = columnOf(claimName(field.name, takenNames), shape.value, shape.isList);
    columns.push({ schema, shape, field });
  }
  return columns;
}

export function layoutOfColumns(
  columns: readonly PlannedColumn[],
  metadata: TableSchema['metadata'] = {},
): TableLayout {
  const words = columns.flatMap(({ shape, field }) => [
    VALUE_TYPES.indexOf(shape.value),
    Number(shape.isList),
    SOURCES.indexOf(shape.source),
    LIST_KINDS.indexOf(shape.listKind),
    shape.offset,
    shape.sizeBytes,
    shape.itemBytes,
    shape.countOffset,
    field?.presenceOffset ?? 0,
  ]);
  const schema = { columns: columns.map((column) => column.schema), metadata };
  return { columns, schema, plan: Uint32Array.from(words) };
}

/** The event's whole table. */
export function layoutOf(format: EventFormat, longBytes: number): TableLayout {
  const { system, name, text } = format.source;
  return layoutOfColumns(planColumns(format, longBytes), {
    'ftrace.system': system,
    'ftrace.event': name,
    'ftrace.format': asBuffer(text).toString(),
  });
}
