// The columns of results, and stages that add columns for a later stage to sum up.

import type { ClockUnit } from '../../base/time.js';
import { needsOf, type Stage } from '../../pipeline/stage.js';
import { addColumn } from '../../pipeline/stages/derive.js';
import { findColumn } from '../../table/cells.js';
import { ColumnBuilder } from '../../table/column-builder.js';
import { columnOf, type ValueType } from '../../table/schema.js';
import type { TableRows } from '../../table/table.js';
import type { AnalysisContext, ResultColumn, TableSpec } from './definition.js';

const columnMaker =
  (role: ResultColumn['role']) =>
  (name: string, from: ResultColumn['from'] = name): ResultColumn => ({ name, role, from });

export const amount = columnMaker('amount');
export const id = columnMaker('id');
export const label = columnMaker('label');
export const time = columnMaker('time');
export const real = columnMaker('real');
export const text = columnMaker('text');

/** A duration's column ends in its unit. */
export const nameInUnit = (name: string, unit: ClockUnit): string =>
  name.replace(/_ns$/, `_${unit}`);

/** Another column as a share of the time that was read. */
export function percent(context: AnalysisContext, name: string, of: string): ResultColumn {
  return real(name, (cellOf) =>
    context.spanLength > 0 ? (100 * Number(cellOf(of))) / context.spanLength : null,
  );
}

export function timingOf(column: string): Readonly<Record<string, string>> {
  const formulas = { total: 'sum', mean: 'mean', p50: 'p50', p90: 'p90', p99: 'p99', max: 'max' };
  return Object.fromEntries(
    Object.entries(formulas).map(([name, formula]) => [`${name}_ns`, `${formula}(${column})`]),
  );
}

export const TIMING = timingOf('duration');

export const TIMING_COLUMNS: TableSpec['columns'] = Object.keys(TIMING).map((name) =>
  name === 'mean_ns' ? real(name) : name,
);

export function histogramTable(name: string, title: string, unit = 'ns'): TableSpec {
  const columns = [amount(`low_${unit}`, 'low'), amount(`high_${unit}`, 'high'), 'count'];
  return { name, title, columns, isHistogram: true };
}

/** Adds a column of whole numbers, with null for any other value. `reads` is null for all columns. */
export function addNumbers(
  of: readonly string[],
  reads: readonly string[] | null,
  name: string,
  type: ValueType,
  readerOf: (part: TableRows) => (row: number) => number,
): Stage {
  const added = columnOf(name, type);
  return addColumn(needsOf(of, reads), added, () => {
    const builder = new ColumnBuilder(added);
    return (part) => {
      const read = readerOf(part);
      builder.clear();
      for (let row = 0; row < part.rowCount; row++) {
        const value = read(row);
        if (Number.isSafeInteger(value)) builder.addNumber(value);
        else builder.addNull();
      }
      return builder.finish();
    };
  });
}

/** Gives a column a second name, so that tables whose names differ can be grouped together. */
export function alias(of: string, name: string, type: ValueType, from: string): Stage {
  return addColumn(
    needsOf([of], [from]),
    columnOf(name, type),
    () => (part) => findColumn(part, from),
  );
}

/** Counts them. */
function setBits(
  bits: Uint8Array,
  rowCount: number,
  test: (row: number) => boolean | null,
): number {
  let count = 0;
  for (let first = 0; first < rowCount; first += 8) {
    let byte = 0;
    for (let row = first; row < first + 8 && row < rowCount; row++) {
      const bit = test(row) ? 1 : 0;
      byte |= bit << (row - first);
      count += bit;
    }
    bits[first >> 3] = byte;
  }
  return count;
}

/** Adds `duration` once more, as null in the rows that fail the test. It copies no value. */
export function durationWhere(
  of: string,
  reads: readonly string[],
  name: string,
  testOf: (part: TableRows) => (row: number) => boolean | null,
): Stage {
  return addColumn(needsOf([of], ['duration', ...reads]), columnOf(name, 'int64'), () => (part) => {
    const validity = new Uint8Array((part.rowCount + 7) >> 3);
    const nullCount = part.rowCount - setBits(validity, part.rowCount, testOf(part));
    return { ...findColumn(part, 'duration'), validity, nullCount };
  });
}
