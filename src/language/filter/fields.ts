// The fields of an event, as filters and histograms see them.

import { suggestion } from '../../base/text.js';
import { isWordSize } from '../../format/c-types.js';
import { type PlannedColumn, planColumns } from '../../format/copy-plan.js';
import { type EventSource, type Field, parseEventFormat } from '../../format/event-format.js';
import type { FieldShape } from '../../format/field-shape.js';
import type { CaptureData } from '../../input/capture.js';
import { isDerived } from '../../model/catalog.js';
import { type Column, plainColumn } from '../../table/packed.js';
import type { TableSchema, ValueType } from '../../table/schema.js';
import type { Span } from './span.js';

export interface FieldRef {
  readonly name: string;
  /** An index into `planColumns`, or STACK_COLUMN. */
  readonly column: number;
  /** `other` is a dynamic array, or any other value that has the size of no integer. */
  readonly kind: 'number' | 'text' | 'cpuMask' | 'stack' | 'other';
  readonly sizeBytes: number;
  readonly isSigned: boolean;
  /** As C spells it. */
  readonly type: string;
  /** Its column holds bytes or a list, even where the kernel reads one number or string. */
  readonly isArray: boolean;
}

function generic(
  name: string,
  column: number,
  kind: FieldRef['kind'],
  sizeBytes: number,
  type: string,
): FieldRef {
  return { name, column, kind, sizeBytes, isSigned: false, type, isArray: false };
}

/** No table has it: it comes from the stack record that follows the event. */
export const STACK_COLUMN = -1;

/** No table has this either: it is the event's ID. */
export const TYPE: FieldRef = generic('common_type', -2, 'number', 2, 'unsigned short');
export const TIME: FieldRef = generic('common_timestamp', 0, 'number', 8, 'u64');
export const CPU: FieldRef = generic('common_cpu', 1, 'number', 4, 'unsigned int');
export const TIEBREAK: FieldRef = generic('common_tiebreak', 2, 'number', 4, 'u32');
export const COMM: FieldRef = generic('common_comm', 3, 'text', 16, 'char[]');
export const STACK: FieldRef = generic('common_stacktrace', STACK_COLUMN, 'stack', 8, 'long[]');

// An event's own field hides one of these.
const GENERIC_FIELDS = new Map<string, FieldRef>([
  ...[TYPE, TIME, CPU, COMM, STACK].map((field): [string, FieldRef] => [field.name, field]),
  ['CPU', CPU],
  ['cpu', CPU],
  ['COMM', COMM],
  ['comm', COMM],
  ['STACKTRACE', STACK],
  ['stacktrace', STACK],
]);

/** The kernel goes by a field's declared type and size, never by its print format. */
function kindOf(field: Field, { value, isList, listKind, source }: FieldShape): FieldRef['kind'] {
  if (listKind === 'cpuMask') return 'cpuMask';
  if (listKind === 'stack' || listKind === 'countedStack') return 'stack';
  if (value === 'string') return 'text';
  if (!isList && value !== 'binary') return 'number';
  if (/char|^$/.test(field.baseType))
    return value === 'binary' || value === 'int8' ? 'text' : 'other';
  // For a dynamic array, the kernel's number is the word that says where in the record it lies.
  return source === 'inline' && isWordSize(field.sizeBytes) ? 'number' : 'other';
}

function declaredField(name: string, column: number, field: Field, shape: FieldShape): FieldRef {
  const { sizeBytes, baseType, bounds } = field;
  const isArray = shape.isList || shape.value === 'binary';
  const isSigned = (isArray ? field.isSigned : null) ?? shape.value.startsWith('int');
  const type = isArray ? baseType + bounds.map((bound) => `[${bound}]`).join('') : baseType;
  return { name, column, kind: kindOf(field, shape), sizeBytes, isSigned, type, isArray };
}

/** What a filter needs to know of the rows that it tests: those of an event, or of any table. */
export interface Fields {
  readonly event: Pick<EventSource, 'id' | 'system' | 'table'>;
  readonly isBigEndian: boolean;
  require(name: Span): FieldRef;
  valueTypeOf(field: FieldRef): ValueType;
}

export class EventFields implements Fields {
  readonly event: EventSource;
  readonly isBigEndian: boolean;
  readonly planned: readonly PlannedColumn[];
  /** Those that the format declares. */
  readonly declared: readonly FieldRef[];
  /** `common_comm` is the name at the time of the event, and not the task's last. */
  readonly hasTimelyNames: boolean;
  readonly #isDerived: boolean;

  constructor(event: EventSource, { longBytes, isBigEndian }: CaptureData) {
    this.event = event;
    this.isBigEndian = isBigEndian;
    this.#isDerived = isDerived(event);
    this.planned = planColumns(parseEventFormat(event), longBytes);
    this.hasTimelyNames = this.planned.some(({ field }) => field?.isTgid);
    this.declared = this.planned.flatMap(({ schema, shape, field }, column) =>
      field ? declaredField(schema.name, column, field, shape) : [],
    );
  }

  /** Puts each column of a table of this event at its index in `planned`, where generated code reads it. */
  spread({ columns: schemas }: TableSchema, columns: readonly Column[]): Column[] {
    const spread = this.planned.map(
      ({ schema }) => columns[schemas.findIndex(({ name }) => name === schema.name)],
    );
    // A synthetic event takes the tiebreak of its cause, and a slice has none.
    if (this.#isDerived)
      spread[TIEBREAK.column] = plainColumn('uint32', new Uint32Array(columns[0].values.length));
    return spread;
  }

  find(name: string): FieldRef | undefined {
    const own = (wanted: string) => this.declared.find((field) => field.name === wanted);
    const generic = GENERIC_FIELDS.get(name);
    // A slice's task is in its own columns, if it has one. It has no recorded stack.
    if (this.#isDerived && (generic === COMM || generic === STACK || name === 'common_pid'))
      return own(generic === COMM ? 'comm' : name.replace('common_', ''));
    return own(name) ?? generic;
  }

  valueTypeOf({ column }: FieldRef): ValueType {
    return this.planned[column].shape.value;
  }

  /** Nothing unless the field is there and its column holds numbers. */
  findNumber(name: string): FieldRef | undefined {
    const field = this.find(name);
    return field?.kind === 'number' && !field.isArray ? field : undefined;
  }

  require(name: Span): FieldRef {
    const field = this.find(name.text);
    if (field) return field;
    const own = this.declared.map((other) => other.name);
    const hint =
      suggestion(name.text, [
        ...own,
        ...[...GENERIC_FIELDS.keys()].filter((one) => this.find(one)),
      ]) || `; it has: ${own.filter((other) => !other.startsWith('common_')).join(', ')}`;
    throw name.error(`${this.event.table} has no field "${name.text}"${hint}`);
  }
}
