// Turns the result of an analysis into a section of a page.

import { withCommas } from '../../base/text.js';
import { findDefinition } from '../analyze/catalog.js';
import { type ResultTable, rowsIn } from '../analyze/collect.js';
import type { AnalysisResult } from '../analyze/result.js';
import { MAX_ROW_COUNT, shortened } from './bounds.js';
import { flameOf } from './flame.js';
import type { BarsModel, SectionModel, TableModel } from './model.js';
import { sharesOf } from './shares.js';
import { resultTableOf } from './tables.js';
import type { Timelines } from './timelines.js';

const SCALES: Record<string, [step: number, units: string[]]> = {
  low_ns: [1000, ['ns', 'us', 'ms', 's']],
  low_bytes: [1024, ['B', 'KiB', 'MiB', 'GiB']],
};

function showBound(value: number, column: string): string {
  const [step, units] = SCALES[column] ?? [1, ['ticks']];
  let power = 0;
  while (power < units.length - 1 && value >= step ** (power + 1)) power++;
  return `${Number((value / step ** power).toPrecision(3))} ${units[power]}`;
}

/** The buckets are powers of two. Those that are empty have no row, but get their place. */
function barsOf(table: ResultTable): BarsModel {
  const {
    title,
    columns: [{ name: low }],
  } = table;
  const counts = new Map(rowsIn(table).map((row) => [Number(row[low]), Number(row.count)]));
  const lows: number[] = [];
  const most = Math.max(...counts.keys());
  for (let at = Math.max(Math.min(...counts.keys()), 0); at <= most; at = 2 * at || 1)
    lows.push(at);
  return {
    title,
    note: '',
    labels: lows.map((at) =>
      at === 0 ? '0' : `${showBound(at, low)} – ${showBound(2 * at, low)}`,
    ),
    counts: lows.map((at) => counts.get(at) ?? 0),
    tips: lows.map((at) => withCommas(counts.get(at) ?? 0)),
  };
}

export function analysisSection(result: AnalysisResult, timelines: Timelines): SectionModel {
  const { name, instance, stacks } = result;
  const filled = result.chooseTables().filter(({ rowCount }) => rowCount > 0);
  const plain = filled.filter(({ isHistogram }) => !isHistogram);
  const linked = (table: ResultTable): TableModel => {
    const model = resultTableOf(result, table);
    if (name !== 'wakeup' || table.name !== 'worst') return model;
    const places = rowsIn(table, MAX_ROW_COUNT).map(({ pid, ran_at }) =>
      timelines.placeOf(instance, Number(pid), ran_at as bigint),
    );
    return { ...model, timelines: places };
  };
  return {
    name,
    subtitle: shortened(findDefinition(name).help + (instance === '' ? '' : `, in ${instance}`)),
    flame: stacks ? flameOf(stacks) : undefined,
    bars: filled.filter(({ isHistogram }) => isHistogram).map(barsOf),
    shares: plain.flatMap((table) => sharesOf(name, table) ?? []),
    tables: plain.map(linked),
  };
}
