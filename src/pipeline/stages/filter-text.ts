// Runs the kernel's filter language on the columns of any table.

import { type CaptureData, MAX_CPU_COUNT } from '../../input/capture.js';
import { loadSymbols } from '../../input/symbols.js';
import { bindFilter, type FilterFacts } from '../../language/filter/condition.js';
import { conditionCode } from '../../language/filter/condition-code.js';
import { COMM, CPU, type FieldRef, type Fields, TYPE } from '../../language/filter/fields.js';
import { LanguageFacts } from '../../language/filter/kernel-facts.js';
import { ColumnCode } from '../../language/filter/row-code.js';
import { Span } from '../../language/filter/span.js';
import { comparisonsIn, type FilterSyntax, parseFilter } from '../../language/filter/syntax.js';
import { filterWarnings } from '../../language/filter/warnings.js';
import { findColumn, IMPLIED_COLUMNS } from '../../table/cells.js';
import { type Column, VALUE_ARRAYS } from '../../table/packed.js';
import { type ColumnType, typeName, type ValueType } from '../../table/schema.js';
import { columnIndexOf, noSuchColumn, type Table, type TableRows } from '../../table/table.js';
import type { Port } from '../stage.js';

/** The kernel's names that are no columns, unless an event has a field of that name. */
const ALIASES = new Map([
  ['cpu', CPU],
  ['CPU', CPU],
  [TYPE.name, TYPE],
]);
/** The lower numbers of columns have special meanings to the code generator. */
const FIRST_COLUMN = COMM.column + 1;

const factsOfCaptures = new WeakMap<CaptureData, LanguageFacts>();

function factsOf(capture: CaptureData): LanguageFacts {
  if (!factsOfCaptures.has(capture)) factsOfCaptures.set(capture, new LanguageFacts(capture));
  return factsOfCaptures.get(capture) as LanguageFacts;
}

const NO_FACTS: FilterFacts = {
  capture: { longBytes: 8, cpuCount: MAX_CPU_COUNT },
  strings: new Map(),
  get symbols() {
    return loadSymbols({ kallsyms: null });
  },
};

/** Numbers the columns that a filter names. Where the table is an event's, its format has a say. */
class TableFields implements Fields {
  readonly event: Fields['event'];
  readonly isBigEndian: boolean;
  /** By the number of the column. */
  readonly columns = new Map<number, ColumnType & { readonly name: string }>();
  readonly #table: Table;
  readonly #declared: (name: string, type: ColumnType) => FieldRef | undefined;

  constructor(table: Table, facts: LanguageFacts | null) {
    const event = facts?.capture.events.find(({ id }) => id === table.eventId);
    const own = event && facts?.fieldsOf(event);
    this.event = { ...table, id: table.eventId ?? 0 };
    this.isBigEndian = facts?.capture.isBigEndian ?? false;
    this.#table = table;
    this.#declared = (name, { value }) =>
      own?.declared.find((field) => field.name === name && own.valueTypeOf(field) === value);
  }

  require(span: Span): FieldRef {
    const table = this.#table;
    const alias = columnIndexOf(table, span.text) < 0 ? ALIASES.get(span.text) : undefined;
    if (alias === TYPE && table.eventId !== undefined) return TYPE;
    const name = alias === CPU ? CPU.name : span.text;
    const implied = IMPLIED_COLUMNS.has(name)
      ? ({ value: 'string', isList: false } as const)
      : null;
    const type = table.schema.columns[columnIndexOf(table, name)] ?? implied;
    if (!type) throw span.error(noSuchColumn(table, name).message);
    if (type.value === 'float64') {
      throw span.error(`${name} of ${table.table} is a float64, which only a function can test`);
    }
    const column = name === CPU.name ? CPU.column : FIRST_COLUMN + this.columns.size;
    this.columns.set(column, { ...type, name });
    if (column === CPU.column) return CPU;
    const isArray = type.isList || type.value === 'binary';
    const field = this.#declared(name, type) ?? {
      name,
      kind: isArray ? 'other' : type.value === 'string' ? 'text' : 'number',
      sizeBytes: VALUE_ARRAYS[type.value].BYTES_PER_ELEMENT,
      isSigned: type.value.startsWith('int'),
      type: typeName(type),
      isArray,
    };
    return { ...field, column };
  }

  valueTypeOf({ column }: FieldRef): ValueType {
    return (this.columns.get(column) as ColumnType).value;
  }
}

export class FilterText {
  readonly #syntax: FilterSyntax;

  /** Throws if the syntax is wrong. `what` names the text in errors. */
  constructor(text: string, what: string) {
    this.#syntax = parseFilter(Span.of(text, what));
  }

  /** Those that it reads. Null for all, where only each event can tell what a name stands for. */
  get columns(): string[] | null {
    const names = comparisonsIn(this.#syntax).map(({ field }) => field.text);
    return names.some((name) => ALIASES.has(name)) ? null : names;
  }

  /** Gives a function that answers 1 or 0 for each row of a part of the table. */
  compile(table: Table, port: Port): (part: TableRows) => Uint8Array {
    for (const warning of filterWarnings(this.#syntax)) port.warn(warning);
    const capture = port.captureOf(table.origin);
    const facts = capture && factsOf(capture);
    const fields = new TableFields(table, facts);
    const code = new ColumnCode<null>(fields);
    const answer = conditionCode(code, bindFilter(this.#syntax, fields, facts ?? NO_FACTS));
    let answers = new Uint8Array();
    code.add(`${code.view(() => answers)}[r] = ${answer};`, 'return 0;');
    const handler = code.instantiate(null);
    const noneKept = new Uint32Array(1);
    return (part) => {
      const columns: Column[] = [];
      for (const [index, { name }] of fields.columns) columns[index] = findColumn(part, name);
      answers = new Uint8Array(part.rowCount);
      handler.bind({ columns });
      handler.handleAll(part.rowCount, noneKept);
      return answers;
    };
  }
}
