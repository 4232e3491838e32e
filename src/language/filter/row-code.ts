// Builds the JavaScript that handles row `r` of one event. The source holds only numbers and names
// made here; all else, and so every text of a user or a capture, reaches it as data.

import { type Column, isNull, readDictionary } from '../../table/packed.js';
import { wordsOf } from '../../table/words.js';
import { arrayNumbers, arrayTexts } from './array-values.js';
import {
  COMM,
  CPU,
  type EventFields,
  type FieldRef,
  type Fields,
  STACK_COLUMN,
  TIME,
  TYPE,
} from './fields.js';
import { type TaskHistory, UNKNOWN_NAME } from './task-history.js';
import { TextAnswers, TextColumn, type TextPool } from './texts.js';

/** A 64-bit value, as the code for two signed 32-bit halves. */
export interface Halves {
  readonly low: string;
  readonly high: string;
}

export interface RowRuntime {
  readonly texts: TextPool;
  readonly tasks: TaskHistory;
}

/** The rows that generated code is reading. */
export interface BoundRows {
  /** By their index in `planColumns`; only those that the code uses need be there. */
  readonly columns: readonly Column[];
  /** The id of each row's stack, or 0. */
  readonly stackIds?: Int32Array;
}

export interface RowHandler {
  bind(rows: BoundRows): void;
  handle(row: number): number;
  /** Handles every row, lists in `kept` those for which that gave more than 0, and counts them. */
  handleAll(rowCount: number, kept: Uint32Array): number;
}

export function halvesOf(value: bigint): Halves {
  return { low: `(${BigInt.asIntN(32, value)})`, high: `(${BigInt.asIntN(32, value >> 32n)})` };
}

/** Code that needs nothing but the columns. */
export class ColumnCode<Runtime, Own extends Fields = Fields> {
  readonly fields: Own;
  /** The planned columns that the code reads. */
  readonly columns: Set<number> = new Set();
  readonly #lines: string[] = [];
  readonly #constants: ((runtime: Runtime) => unknown)[] = [];
  readonly #views: ((rows: BoundRows, runtime: Runtime) => unknown)[] = [];
  readonly #names = new Map<string, string>();
  #localCount = 0;

  /** The kernel ends a marker with a newline only after its triggers have seen it. */
  protected readonly tidy = (text: string): string =>
    this.fields.event.table === 'ftrace/print' && text.endsWith('\n') ? text.slice(0, -1) : text;

  constructor(fields: Own) {
    this.fields = fields;
  }

  add(...lines: string[]): void {
    this.#lines.push(...lines);
  }

  newName(): string {
    return `t${this.#localCount++}`;
  }

  /** Computes a value once, here, and returns its name. */
  local(expression: string): string {
    const name = this.newName();
    this.add(`const ${name} = ${expression};`);
    return name;
  }

  localHalves({ low, high }: Halves): Halves {
    return { low: this.local(low), high: this.local(high) };
  }

  /** The name of a value that lasts for the run. Calls with one `key` share it. */
  constant(make: (runtime: Runtime) => unknown, key?: string): string {
    return this.#named(key, () => `k${this.#constants.push(make) - 1}`);
  }

  /** The name of a value that is made anew for each batch. */
  view(make: (rows: BoundRows, runtime: Runtime) => unknown, key?: string): string {
    return this.#named(key, () => `c${this.#views.push(make) - 1}`);
  }

  columnView(
    { column }: FieldRef,
    make: (column: Column, runtime: Runtime) => unknown,
    purpose?: string,
  ): string {
    this.columns.add(column);
    const key = purpose && `${purpose} ${column}`;
    return this.view(({ columns }, runtime) => make(columns[column], runtime), key);
  }

  number(field: FieldRef): Halves {
    if (field.column === TYPE.column) return halvesOf(BigInt(this.fields.event.id));
    if (field.isArray) {
      const make = (column: Column): unknown =>
        arrayNumbers(column, field, this.fields.isBigEndian);
      const halves = this.columnView(field, make, 'halves');
      return { low: `${halves}[2 * r]`, high: `${halves}[2 * r + 1]` };
    }
    const value = this.fields.valueTypeOf(field);
    if (value.endsWith('64')) {
      const words = this.columnView(field, ({ values }) => wordsOf(values), 'words');
      return { low: `${words}[2 * r]`, high: `${words}[2 * r + 1]` };
    }
    const low = `(${this.columnView(field, ({ values }) => values, 'values')}[r] | 0)`;
    return { low, high: value.startsWith('int') ? `(${low} >> 31)` : '0' };
  }

  /** 1 or 0: a field that lies beyond its record has no value. */
  hasValue(field: FieldRef): string {
    if (field.column <= COMM.column) return '1';
    const make = ({ nullCount, validity }: Column): unknown => (nullCount > 0 ? validity : null);
    const bits = this.columnView(field, make, 'validity');
    return `(${bits} === null ? 1 : (${bits}[r >> 3] >> (r & 7)) & 1)`;
  }

  /** 1 or 0. Each different string is tested once. */
  textTest(field: FieldRef, test: (text: string) => boolean): string {
    const answersOf = (column: Column): Uint8Array =>
      Uint8Array.from(readDictionary(column), (text) => Number(test(this.tidy(text))));
    if (field.isArray) {
      const byRow = this.columnView(field, (column) => {
        const texts = arrayTexts(column);
        const answers = answersOf(texts);
        return (texts.values as Int32Array).map((code) => answers[code]);
      });
      return `${byRow}[r]`;
    }
    const answers = this.columnView(field, answersOf);
    return `${answers}[${this.columnView(field, ({ values }) => values, 'values')}[r]]`;
  }

  /** Makes the code run. */
  instantiate(runtime: Runtime): RowHandler {
    const source = `'use strict';
      ${this.#constants.map((_, at) => `const k${at} = constants[${at}];`).join('\n')}
      ${this.#views.map((_, at) => `var c${at} = null;`).join('\n')}
      function handle(r) {
        ${this.#lines.join('\n')}
      }
      function handleAll(rowCount, kept) {
        let count = 0;
        for (let r = 0; r < rowCount; r++) {
          kept[count] = r;
          count += (0 - handle(r)) >>> 31;
        }
        return count;
      }
      function bind(rows) {
        ${this.#views.map((_, at) => `c${at} = views[${at}](rows, runtime);`).join('\n')}
      }
      return { bind, handle, handleAll };`;
    const constants = this.#constants.map((make) => make(runtime));
    return new Function('constants', 'views', 'runtime', source)(constants, this.#views, runtime);
  }

  #named(key: string | undefined, add: () => string): string {
    if (key === undefined) return add();
    const name = this.#names.get(key) ?? add();
    this.#names.set(key, name);
    return name;
  }
}

/** Code that also knows the names of tasks, and numbers strings and stacks. */
export class RowCode<Runtime extends RowRuntime> extends ColumnCode<Runtime, EventFields> {
  usesStacks = false;
  usesTaskNames = false;

  /** Of a field such as `common_pid`, or 0 if this event lacks it. */
  numberNamed(name: string): string {
    const field = this.fields.findNumber(name);
    return field ? this.number(field).low : '0';
  }

  taskNameId(method: 'idAt' | 'shownIdAt'): string {
    const tasks = this.constant((runtime) => runtime.tasks, 'tasks');
    const [pid, { low, high }] = [this.numberNamed('common_pid'), this.number(TIME)];
    const cpu = method === 'idAt' ? `, ${this.number(CPU).low}` : '';
    const fromRenames = `${tasks}.${method}(${pid}, ${low}, ${high}${cpu})`;
    this.usesTaskNames ||= !this.fields.hasTimelyNames;
    if (!this.fields.hasTimelyNames) return fromRenames;
    const idAt = this.columnView(
      COMM,
      (column, { texts }) => {
        const [names, unknown] = [
          new TextColumn(column, texts, this.tidy),
          texts.idOf(UNKNOWN_NAME),
        ];
        return (row: number) => (isNull(column, row) ? unknown : names.idAt(row));
      },
      'names',
    );
    // Filters know the idle task by its CPU.
    return method === 'idAt'
      ? `(${pid} === 0 && ${idAt}(r) !== ${this.constant(({ texts }) => texts.idOf(UNKNOWN_NAME))} ? ${fromRenames} : ${idAt}(r))`
      : `${idAt}(r)`;
  }

  /** The pool's id for a string or a stack. */
  textId(field: FieldRef): string {
    if (field.column === COMM.column) return this.taskNameId('idAt');
    if (field.column === STACK_COLUMN) {
      this.usesStacks = true;
      return `${this.view(({ stackIds }) => stackIds, 'stacks')}[r]`;
    }
    if (field.kind === 'text') {
      const make = (column: Column, { texts }: Runtime): unknown =>
        new TextColumn(field.isArray ? arrayTexts(column) : column, texts, this.tidy);
      return `${this.columnView(field, make, 'text')}.idAt(r)`;
    }
    // In a synthetic event, the kernel puts the number of frames before them.
    const skipped = Number(this.fields.event.system === 'synthetic');
    const idAt = this.columnView(field, ({ offsets, values }, { texts }) => {
      return (row: number) =>
        texts.idOfStack(values.subarray(offsets[row] + skipped, offsets[row + 1]));
    });
    return `${idAt}(r)`;
  }

  override textTest(field: FieldRef, test: (text: string) => boolean): string {
    return field.column === COMM.column
      ? this.pooledTextTest(field, test)
      : super.textTest(field, test);
  }

  protected pooledTextTest(field: FieldRef, test: (text: string) => boolean): string {
    const answers = this.constant(({ texts }) => new TextAnswers(texts, test));
    return `${answers}.of(${this.textId(field)})`;
  }
}
