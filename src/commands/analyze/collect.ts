// The last stage of an analysis: takes its results out of the pipeline. They stay in columns, since
// an object for each row would take several times the memory.
import { eachInSteps, type Steps, sortedIndexes } from '../../base/steps.js';
import type { ClockUnit } from '../../base/time.js';
import { Cursor } from '../../pipeline/entity.js';
import { type Stage, stageOf } from '../../pipeline/stage.js';
import { copyRows, unpackRows } from '../../table/ordered-batch.js';
import type { TableRows } from '../../table/table.js';
import { amount, nameInUnit } from './columns.js';
import type { Cell, CellReader, ResultColumn, ResultRow, TableSpec } from './definition.js';

export interface ResultTable {
  readonly name: string;
  readonly title: string;
  readonly isHistogram: boolean;
  readonly columns: readonly ResultColumn[];
  /** The column whose greatest values come first, if there is one. */
  readonly rankedBy?: string;
  /** The figure by which two captures are compared, if they can be. */
  readonly comparedBy?: string;
  readonly rowCount: number;
  /** Makes the row anew each time. */
  rowAt(index: number): ResultRow;
}

/** The first `count` rows, or all. */
export function rowsIn({ rowCount, rowAt }: ResultTable, count = rowCount): ResultRow[] {
  return Array.from({ length: Math.min(count, rowCount) }, (_, index) => rowAt(index));
}

/** Reads the parts as one table. */
function readerOf(parts: readonly TableRows[]): [rowCount: number, (index: number) => CellReader] {
  const cursors = parts.map((part) => new Cursor(part));
  const starts = [0];
  for (const { rowCount } of parts) starts.push(starts[starts.length - 1] + rowCount);
  const at = (index: number): CellReader => {
    const part = starts.findLastIndex((start) => start <= index);
    return (column) => {
      if (!cursors[part].has(column)) return null;
      const cells = cursors[part].cellsOf(column);
      const value = cells.value(index - starts[part]) as Cell | boolean;
      const isInteger = cells.type.includes('int') || cells.type === 'bool';
      return isInteger && value !== null ? BigInt(value) : (value as Cell);
    };
  };
  return [starts[parts.length], at];
}

const cellIn = (cellOf: CellReader, { from }: ResultColumn): Cell =>
  typeof from === 'string' ? cellOf(from) : from(cellOf);

export class Collector {
  readonly stage: Stage;
  readonly #specs: readonly TableSpec[];
  readonly #parts = new Map<string, TableRows[]>();

  constructor(specs: readonly TableSpec[]) {
    this.#specs = specs;
    for (const { name } of specs) this.#parts.set(name, []);
    const take = (part: TableRows): void => {
      if (part.table.isMade)
        this.#parts.get(part.table.name)?.push(unpackRows(part.table, copyRows([part])));
    };
    // It names nothing: results that no stage has used come by themselves.
    const create = () => ({
      process: ({ parts }: { parts: readonly TableRows[] }) => parts.forEach(take),
    });
    this.stage = stageOf({ name: 'results', needs: [], create });
  }

  *tables(durationUnit: ClockUnit): Steps<ResultTable[]> {
    const tables: ResultTable[] = [];
    const withUnit = (name: string): string => nameInUnit(name, durationUnit);
    for (const spec of this.#specs) {
      const { name, title, isHistogram = false, rankedBy, comparedBy = rankedBy } = spec;
      const own = spec.columns.map((column) =>
        typeof column === 'string' ? amount(column) : column,
      );
      const columns = own.map((column) => ({ ...column, name: withUnit(column.name) }));
      const [count, readerAt] = readerOf(this.#parts.get(name) ?? []);
      const rank = own.find((column) => column.name === rankedBy);
      const [kept, ranks] = [new Uint32Array(count), new Float64Array(count)];
      let rowCount = 0;
      yield* eachInSteps(count, (index) => {
        const cellOf = readerAt(index);
        ranks[rowCount] = Number((rank && cellIn(cellOf, rank)) ?? -1);
        if (spec.keeps?.(cellOf) ?? true) kept[rowCount++] = index;
      });
      const sorted = yield* sortedIndexes(rowCount, (left, right) => ranks[right] - ranks[left]);
      const order = sorted.map((place) => kept[place]);
      const rowAt = (index: number): ResultRow => {
        const cellOf = readerAt(order[index]);
        return Object.fromEntries(columns.map((column) => [column.name, cellIn(cellOf, column)]));
      };
      tables.push({
        name,
        title,
        isHistogram,
        columns,
        rankedBy: rankedBy && withUnit(rankedBy),
        comparedBy: comparedBy && withUnit(comparedBy),
        rowCount,
        rowAt,
      });
    }
    return tables;
  }
}
