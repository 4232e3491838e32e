// Compares the tables of two results of one analysis.

import { type ResultTable, rowsIn } from './collect.js';
import type { Cell, ResultColumn, ResultRow } from './definition.js';

/** Of nothing, a sum or a count is 0, but these are unknown. */
const NOT_A_SUM = /^(?:min|mean|max|longest|last|p\d+|available)(?:_|$)/;

type Pair = [row: ResultRow | undefined, baseline: ResultRow | undefined];

const isFigure = ({ role }: ResultColumn): boolean => role === 'amount' || role === 'real';

/** By name. Only where a name has several rows do their labels, such as the number of an interrupt, count. */
function pairsOf(table: ResultTable, baseline: ResultTable): Pair[] {
  const keyOf = (row: ResultRow, hasLabels: boolean): string =>
    JSON.stringify(
      table.columns
        .filter((column) => !isFigure(column) && (hasLabels || column.role !== 'label'))
        .map(({ name }) => row[name]?.toString()),
    );
  const sides = [rowsIn(table), rowsIn(baseline)];
  const repeated = new Set<string>();
  for (const rows of sides) {
    const seen = new Set<string>();
    for (const name of rows.map((row) => keyOf(row, false)))
      (seen.has(name) ? repeated : seen).add(name);
  }
  const pairs = new Map<string, Pair>();
  for (const [side, rows] of sides.entries()) {
    for (const row of rows) {
      const key = keyOf(row, repeated.has(keyOf(row, false)));
      const pair = pairs.get(key) ?? [undefined, undefined];
      pair[side] = row;
      pairs.set(key, pair);
    }
  }
  return [...pairs.values()];
}

function compareFigure({ name, role }: ResultColumn, [row, baseline]: Pair): [string, Cell][] {
  const zero = role === 'real' ? 0 : 0n;
  const [now, before] = [row, baseline].map((side) =>
    side ? side[name] : NOT_A_SUM.test(name) ? null : zero,
  );
  const change = now === null || before === null ? null : (now as bigint) - (before as bigint);
  return [
    [`baseline_${name}`, before],
    [name, now],
    [`change_${name}`, change],
  ];
}

function compareTable(table: ResultTable, baseline: ResultTable, by: string): ResultTable {
  const [names, figures] = [
    table.columns.filter((column) => !isFigure(column)),
    table.columns.filter(isFigure),
  ];
  const shown = [by, figures.find(({ name }) => name !== by)?.name];
  // Rows whose change is unknown come last.
  const regressionOf = (row: ResultRow): number => Number(row[`change_${by}`] ?? -Number.MAX_VALUE);
  const rows = pairsOf(table, baseline)
    .map(
      (pair): ResultRow =>
        Object.fromEntries([
          ...names.map(({ name }) => [name, (pair[0] ?? pair[1])?.[name]]),
          ...figures.flatMap((column) => compareFigure(column, pair)),
        ]),
    )
    .sort((left, right) => regressionOf(right) - regressionOf(left));
  const compared = figures.flatMap((column) =>
    ['baseline_', '', 'change_'].map((prefix) => ({
      ...column,
      name: prefix + column.name,
      isDetail: !shown.includes(column.name),
    })),
  );
  return {
    ...table,
    title: `${table.title}, by the change in ${by}`,
    columns: [...names, ...compared],
    rankedBy: `change_${by}`,
    comparedBy: undefined,
    rowCount: rows.length,
    rowAt: (index) => rows[index],
  };
}

/** Histograms and worst cases have no names to go by, and stay as they are. */
export function compareTables(
  tables: readonly ResultTable[],
  baselines: readonly ResultTable[],
): ResultTable[] {
  return tables.map((table) => {
    const baseline = baselines.find(({ name }) => name === table.name);
    return baseline && table.comparedBy ? compareTable(table, baseline, table.comparedBy) : table;
  });
}
