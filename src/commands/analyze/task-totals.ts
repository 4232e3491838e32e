// Sums over several events for each task, where a capture may lack any of the events.

import { Cursor, type Entity } from '../../pipeline/entity.js';
import type { Stage } from '../../pipeline/stage.js';
import { reduce } from '../../pipeline/stages/reduce.js';
import type { TableRows } from '../../table/table.js';
import { addNumbers, text } from './columns.js';
import type { AnalysisContext, TableSpec } from './definition.js';
import { focusOn, ofEvents, perTask } from './focus.js';

export class TaskTotals {
  readonly #context: AnalysisContext;
  readonly #stages: Stage[] = [];
  readonly #formulas: Record<string, Record<string, string>> = {};
  readonly #columns: string[] = [];

  constructor(context: AnalysisContext) {
    this.#context = context;
  }

  /** `table` is an event, or an earlier stage makes it of all the events of any one of `sources`. */
  add(name: string, table: string, formula = 'count()', ...sources: (readonly string[])[]): void {
    this.#columns.push(name);
    if (
      !(sources.length > 0 ? sources : [[table]]).some((events) => events.every(this.#context.has))
    )
      return;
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
    const share = `${name}_share`;
    this.#stages.push(addNumbers([event], null, share, 'int64', (part) => readerOf(part, column)));
    this.add(name, event, `sum(${share})`);
  }

  /** The stages begin by choosing the rows that the user has asked for. */
  finish(title: string, rankedBy: string): { stages: Stage[]; table: TableSpec } {
    const tables = Object.keys(this.#formulas);
    const task = perTask(this.#context, ofEvents(...tables));
    // A formula reads one table, and a task need not be in all of them.
    const names = task.naming.comm ? tables.map((_, index) => `comm_${index}`) : [];
    const of = Object.fromEntries(
      tables.map((table, index) => {
        const naming = task.naming.comm ? { [names[index]]: task.naming.comm } : {};
        return [table, { ...naming, ...this.#formulas[table] }];
      }),
    );
    const anyName = text('comm', (cellOf) => names.map(cellOf).find(Boolean) ?? null);
    const columns = task.naming.comm ? [task.columns[0], anyName] : task.columns;
    return {
      stages: [
        ...focusOn(this.#context, ofEvents(...tables)),
        ...this.#stages,
        ...task.stages,
        reduce({ name: 'tasks', by: task.by, of }),
      ],
      table: { name: 'tasks', title, columns: [...columns, ...this.#columns], rankedBy },
    };
  }
}
