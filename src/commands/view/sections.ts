// Turns results into the sections of a page.

import { sumOf } from '../../base/sum.js';
import { counted, withCommas } from '../../base/text.js';
import { formatTime } from '../../base/time.js';
import type { Summary } from '../../engine/summary.js';
import { textOf } from '../../output/value-text.js';
import { findDefinition } from '../analyze/catalog.js';
import { type ResultTable, rowsIn } from '../analyze/collect.js';
import type { AnalysisResult } from '../analyze/result.js';
import type { Histogram } from '../replay/hist-result.js';
import { MAX_BAR_COUNT, MAX_ROW_COUNT, shortened } from './bounds.js';
import { flameOf } from './flame.js';
import type { BarsModel, PageModel, SectionModel, TableModel } from './model.js';

/** `cellsOf` is called only for the rows that are kept. */
function tableOf<ResultRow>(
  title: string,
  columns: TableModel['columns'],
  rows: readonly ResultRow[],
  cellsOf: (row: ResultRow) => string[],
): TableModel {
  const shown = rows.slice(0, MAX_ROW_COUNT).map((row) => cellsOf(row).map(shortened));
  return { title, columns, rows: shown, rowCount: rows.length };
}

const headings = (texts: string[], numbers: string[]): TableModel['columns'] =>
  [...texts, ...numbers].map((name) => ({ name, isNumeric: numbers.includes(name) }));

export function factsOf(summary: Summary): PageModel['facts'] {
  const { cpus, losses } = summary;
  const gapCount = sumOf(losses, (loss) => loss.gapCount);
  const lostCount = losses.reduce((total, loss) => total + loss.lostEventCount, 0n);
  const bound = losses.some((loss) => loss.uncountedGapCount > 0) ? 'at least ' : '';
  const facts = {
    Kernel: summary.kernel ?? 'not recorded',
    Capture: summary.kind,
    Machine: `${counted(summary.cpuCount, 'CPU')}, ${summary.longBytes * 8}-bit`,
    Clock: summary.clock ?? 'not recorded',
    Events: withCommas(sumOf(cpus, (span) => span.eventCount)),
    Lost:
      gapCount === 0
        ? 'no gaps'
        : `${bound}${withCommas(lostCount)} in ${counted(gapCount, 'gap')}`,
  };
  return Object.entries(facts).map(([name, value]) => [name, shortened(value)]);
}

export function summaryTables({ tables, cpus, instances, losses }: Summary): TableModel[] {
  const counts = tables.toSorted((left, right) => right.rowCount - left.rowCount);
  return [
    tableOf('Events', headings(['event'], ['count']), counts, ({ name, rowCount }) => [
      name,
      withCommas(rowCount),
    ]),
    tableOf(
      'CPUs',
      headings(['instance'], ['cpu', 'events', 'first', 'last', 'gaps']),
      cpus,
      (span) => {
        const unit = instances.find(({ name }) => name === span.instance)?.clockUnit ?? 'ns';
        const loss = losses.find(
          ({ instance, cpu }) => instance === span.instance && cpu === span.cpu,
        );
        const times = [span.firstTime, span.lastTime].map((time) => formatTime(time, unit));
        return [
          span.instance || 'top',
          String(span.cpu),
          withCommas(span.eventCount),
          ...times,
          withCommas(loss?.gapCount ?? 0),
        ];
      },
    ),
  ];
}

const SCALES: Record<string, [step: number, units: string[]]> = {
  low_ns: [1000, ['ns', 'µs', 'ms', 's']],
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
    labels: lows.map((at) =>
      at === 0 ? '0' : `${showBound(at, low)} – ${showBound(2 * at, low)}`,
    ),
    counts: lows.map((at) => counts.get(at) ?? 0),
  };
}

export function analysisSection(result: AnalysisResult): SectionModel {
  const { name, instance, stacks } = result;
  const filled = result.chooseTables().filter(({ rowCount }) => rowCount > 0);
  const flame = stacks && flameOf(stacks);
  return {
    name,
    subtitle: shortened(findDefinition(name).help + (instance === '' ? '' : `, in ${instance}`)),
    flame: flame && flame.frames.length > 1 ? flame : undefined,
    bars: filled.filter(({ isHistogram }) => isHistogram).map(barsOf),
    tables: filled
      .filter(({ isHistogram }) => !isHistogram)
      .map((table) => {
        const { columns, headings: names, rows } = result.showTable(table, MAX_ROW_COUNT);
        const own = names.map((heading, at) => ({
          name: heading,
          isNumeric: columns[at].role !== 'text',
        }));
        return { ...tableOf(table.title, own, rows, (cells) => cells), rowCount: table.rowCount };
      }),
  };
}

type Entry = ReturnType<Histogram['entries']> extends Iterable<infer Item> ? Item : never;

/** Those with the most hits, in their own order. */
function mostHit(entries: Iterable<Entry>, count: number): Entry[] {
  const trimmed = (all: Entry[]): Entry[] => {
    const best = new Set(
      all.toSorted((left, right) => Number(right.hitcount) - Number(left.hitcount)).slice(0, count),
    );
    return all.filter((entry) => best.has(entry));
  };
  let kept: Entry[] = [];
  for (const entry of entries) if (kept.push(entry) >= 8 * count) kept = trimmed(kept);
  return trimmed(kept);
}

/** A key that has a name, such as a symbol, goes by that. */
function labelOf(entry: Entry, keys: readonly string[]): string {
  const isNamed = (key: string): boolean =>
    ['sym', 'syscall', 'execname'].some((kind) => entry[`${key}_${kind}`]);
  const parts = keys
    .filter((key) => !isNamed(key))
    .map((key) => (key.endsWith('_log2') ? '~ 2^' : '') + textOf(entry[key]));
  return shortened(parts.join(', '));
}

export function histogramSection(histogram: Histogram): SectionModel {
  const entries = mostHit(histogram.entries(), MAX_ROW_COUNT);
  const names = Object.keys(entries[0] ?? {});
  const keys = names.slice(0, names.indexOf('hitcount'));
  const drawn = mostHit(entries, MAX_BAR_COUNT);
  const columns = names.map((name) => ({
    name: shortened(name),
    isNumeric: typeof entries[0][name] === 'bigint',
  }));
  const cellOf = (entry: Entry, name: string): string => {
    const value = entry[name];
    if (Array.isArray(value))
      return value
        .map((frame) => (typeof frame === 'bigint' ? `0x${frame.toString(16)}` : frame))
        .join(' ← ');
    if (typeof value !== 'bigint') return textOf(value);
    if (names.includes(`${name}_sym`)) return `0x${value.toString(16)}`;
    return keys.includes(name) ? String(value) : withCommas(value);
  };
  const table = tableOf('Entries', columns, entries, (entry) =>
    names.map((name) => cellOf(entry, name)),
  );
  const bars = {
    title:
      drawn.length < histogram.entryCount ? `Hits of the ${drawn.length} commonest keys` : 'Hits',
    labels: drawn.map((entry) => labelOf(entry, keys)),
    counts: drawn.map((entry) => Number(entry.hitcount)),
  };
  return {
    name: shortened(histogram.event),
    subtitle: shortened(histogram.trigger),
    bars: entries.length > 0 ? [bars] : [],
    tables: entries.length > 0 ? [{ ...table, rowCount: histogram.entryCount }] : [],
  };
}
