// Cuts a table down to what a page shows.

import { withCommas } from '../../base/text.js';
import { type ResultTable, rowsIn } from '../analyze/collect.js';
import type { AnalysisResult } from '../analyze/result.js';
import { MAX_ROW_COUNT, shortened } from './bounds.js';
import type { TableModel } from './model.js';

/** What is shown, and the value that it sorts by. */
export type PageCell = readonly [text: string, value: bigint | number | string | null];

export const textCell = (text: string): PageCell => [text, text];
export const countCell = (count: bigint | number): PageCell => [withCommas(count), count];

/** Such as "the 200 of 1,024 rows with the greatest total". Empty if all are shown. */
export function cutNote(
  shownCount: number,
  count: number,
  noun: string,
  rankedBy?: string,
): string {
  if (shownCount >= count) return '';
  const part = `${withCommas(shownCount)} of ${withCommas(count)} ${noun}`;
  return rankedBy ? `the ${part} with the greatest ${rankedBy}` : `the first ${part}`;
}

function ranksOf(values: readonly PageCell[1][]): (number | null)[] {
  const sorted = [...new Set(values)]
    .filter((value) => value !== null)
    .sort((left, right) => Number(left > right) - Number(left < right));
  const places = new Map(sorted.map((value, place) => [value, place]));
  return values.map((value) => (value === null ? null : (places.get(value) as number)));
}

export function tableOf(
  title: string,
  note: string,
  headings: readonly string[],
  rows: readonly (readonly PageCell[])[],
): TableModel {
  const columns = headings.map((name, at) => {
    const values = rows.map((row) => row[at][1]);
    const isNumeric = !values.some((value) => typeof value === 'string');
    return { name: shortened(name), isNumeric, ranks: ranksOf(values) };
  });
  const cells = rows.map((row) => row.map(([text]) => shortened(text)));
  return { title, note: shortened(note), columns, rows: cells };
}

export function resultTableOf(result: AnalysisResult, table: ResultTable): TableModel {
  const { columns, headings, rows } = result.showTable(table, MAX_ROW_COUNT);
  const cells = rowsIn(table, MAX_ROW_COUNT).map((row, index) =>
    columns.map(({ name }, at): PageCell => [rows[index][at], row[name]]),
  );
  const rankedBy = table.rankedBy?.replace(/_ns$/, '');
  return tableOf(
    table.title,
    cutNote(rows.length, table.rowCount, 'rows', rankedBy),
    headings,
    cells,
  );
}
