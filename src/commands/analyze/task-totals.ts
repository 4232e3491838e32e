// Sums over several events for each task, where a capture may lack any of the events.

import { Cursor, type Entity } from '../../pipeline/entity.js';
import { needsOf, type Stage } from '../../pipeline/stage.js';
import { addColumn, derive } from '../../pipeline/stages/derive.js';
import { reduce } from '../../pipeline/stages/reduce.js';
import { ColumnBuilder } from '../../table/column-builder.js';
import type { Column } from '../../table/packed.js';
import { columnOf } from '../../table/schema.js';
import type { TableRows } from '../../table/table.js';
import type { AnalysisContext, TableSpec } from './definition.js';
import { perTask } from './parts.js';

/** Null for a value that is no whole number. The column is lent until the builder's next use. */
function wholeNumbers(
  builder: ColumnBuilder,
  rowCount: number,
  read: (row: number) => number,
): Column {
  builder.clear();
  for (let row = 0; row < rowCount; row++) {
    const value = read(row);
    if (Number.isSafeInteger(value)) builder.addNumber(value);
    else builder.addNull();
  }
  return builder.finish();
}

export class TaskTotals {
  readonly #context: AnalysisContext;
  readonly #stages: Stage[] = [];
  readonly #formulas: Record<string, Record<string, string>> = {};
  readonly #columns: string[] = [];

  constructor(context: AnalysisContext) {
    this.#context = context;
  }

  /** `table` is an event, or is made of `events` by an earlier stage. */
  add(name: string, table: string, formula = 'count()', events: readonly string[] = [table]): void {
    this.#columns.push(name);
    if (!events.every(this.#context.has)) return;
    this.#formulas[table] = { ...this.#formulas[table], [name]: formula };
  }

  /** Adds up what `value` makes of the first of `columns` that the event has. */
  sum(
    name: string,
    event: string,
    columns: string | readonly string[],
    value: (event: Entity, column: string) => number | boolean,
  ): void {
    this.sumParts(name, event, columns, (part, column) => {
      const cursor = new Cursor(part);
      return (row) => Number(value(cursor.at(row), column));
    });
  }

  /** As `sum`, for an event that is so common that its columns should be found once for each part. */
  sumParts(
    name: string,
    event: string,
    columns: string | readonly string[],
    readerOf: (part: TableRows, column: string) => (row: number) => number,
  ): void {
    const column = [columns].flat().find((one) => this.#context.hasColumn(event, one));
    if (column === undefined) {
      this.#columns.push(name);
      if (this.#context.has(event)) this.#context.warn(`${event} does not tell ${name}`);
      return;
    }
    // The event may have a field of this name.
    const share = columnOf(`${name}_share`, 'int64');
    const maker = () => {
      const builder = new ColumnBuilder(share);
      return (part: TableRows) => wholeNumbers(builder, part.rowCount, readerOf(part, column));
    };
    this.#stages.push(addColumn(needsOf([event], null), share, maker));
    this.add(name, event, `sum(${share.name})`);
  }

  finish(title: string, rankedBy: string): { stages: Stage[]; table: TableSpec } {
    const task = perTask(this.#context);
    const tables = Object.keys(this.#formulas);
    const isByPid = 'pid' in task.by;
    // A formula reads one table, and a task need not be in all of them.
    const names = isByPid ? tables.map((_, index) => `comm_${index}`) : [];
    const of = Object.fromEntries(
      tables.map((table, index) => {
        const naming = isByPid ? { [names[index]]: task.naming.comm } : {};
        return [table, { ...naming, ...this.#formulas[table] }];
      }),
    );
    const anyName = (row: Entity): unknown => names.map((name) => row.get(name)).find(Boolean);
    return {
      stages: [
        ...this.#stages,
        reduce({ name: 'tasks', by: task.by, of }),
        ...(isByPid ? [derive({ of: 'tasks', name: 'comm', type: 'string', value: anyName })] : []),
      ],
      table: { name: 'tasks', title, columns: [...task.columns, ...this.#columns], rankedBy },
    };
  }
}
