// The last stage of an analysis: takes its results out of the pipeline.
import { mapInSteps, type Steps, sortInSteps } from '../../base/steps.js';
import type { ClockUnit } from '../../base/time.js';
import { Cursor } from '../../pipeline/entity.js';
import { type Stage, stageOf } from '../../pipeline/stage.js';
import type { TableRows } from '../../table/table.js';
import type { Cell, ResultColumn, ResultRow, TableSpec } from './definition.js';
import { amount } from './parts.js';

export interface ResultTable {
  readonly name: string;
  readonly title: string;
  readonly isHistogram: boolean;
  readonly columns: readonly ResultColumn[];
  readonly rows: readonly ResultRow[];
}

function rowsOf(part: TableRows): ResultRow[] {
  const cursor = new Cursor(part);
  const { columns } = part.table.schema;
  const cellOf = (name: string, isInteger: boolean): Cell => {
    const value = cursor.get(name) as Cell;
    return isInteger && value !== null ? BigInt(value) : value;
  };
  return Array.from({ length: part.rowCount }, (_, row) => {
    cursor.at(row);
    return Object.fromEntries(
      columns.map(({ name, value }) => [name, cellOf(name, value.includes('int'))]),
    );
  });
}

export class Collector {
  readonly stage: Stage;
  readonly #specs: readonly TableSpec[];
  readonly #rows = new Map<string, ResultRow[][]>();

  constructor(specs: readonly TableSpec[]) {
    this.#specs = specs;
    for (const { name } of specs) this.#rows.set(name, []);
    const take = (part: TableRows): void => {
      if (part.table.isMade) this.#rows.get(part.table.name)?.push(rowsOf(part));
    };
    // It names nothing: results that no stage has used come by themselves.
    const create = () => ({
      process: ({ parts }: { parts: readonly TableRows[] }) => parts.forEach(take),
    });
    this.stage = stageOf({ name: 'results', needs: [], create });
  }

  *tables(durationUnit: ClockUnit): Steps<ResultTable[]> {
    const tables: ResultTable[] = [];
    for (const { name, title, isHistogram = false, rankedBy, keeps, ...spec } of this.#specs) {
      const columns = spec.columns
        .map((column) => (typeof column === 'string' ? amount(column) : column))
        .map((column) => ({ ...column, name: column.name.replace(/_ns$/, `_${durationUnit}`) }));
      const kept = (this.#rows.get(name) ?? []).flat().filter(keeps ?? (() => true));
      const ranked = rankedBy
        ? yield* sortInSteps(
            kept,
            (left, right) => Number(right[rankedBy] ?? -1) - Number(left[rankedBy] ?? -1),
          )
        : kept;
      const rows = yield* mapInSteps(ranked, (row) =>
        Object.fromEntries(columns.map((column) => [column.name, row[column.from] ?? null])),
      );
      tables.push({ name, title, isHistogram, columns, rows });
    }
    return tables;
  }
}
