// Turns a histogram into a section of a page.

import { counted, withCommas } from '../../base/text.js';
import { ROOT, StackTree } from '../../enrich/stack-tree.js';
import { type HistColumn, histColumns } from '../../language/hist/columns.js';
import { isStatistic, type Term } from '../../language/hist/spec.js';
import { HistPrinter } from '../../language/hist/text.js';
import { textOf } from '../../output/value-text.js';
import { type Histogram, PARTS, type WritableHistogram } from '../replay/hist-result.js';
import { MAX_BAR_COUNT, MAX_ROW_COUNT, shortened } from './bounds.js';
import { flameOf } from './flame.js';
import type { BarsModel, FlameModel, SectionModel } from './model.js';
import { countCell, type PageCell, tableOf } from './tables.js';

const MOST_CHARTS = 4;

interface Figure {
  readonly name: string;
  /** Null for the hit count. */
  readonly term: Term | null;
  cellOf(entry: number): PageCell;
}

class HistPage {
  readonly #parts: WritableHistogram[typeof PARTS];
  readonly #printer: HistPrinter;

  constructor(parts: WritableHistogram[typeof PARTS]) {
    this.#parts = parts;
    this.#printer = new HistPrinter(parts.entries, parts.names);
  }

  /** As `sort=` orders them. The kernel's default has the fewest hits first, so then it takes the last. */
  choose(count: number): { entries: number[]; note: string } {
    const { sorted, hist } = this.#parts.entries;
    const [first] = hist.sortKeys;
    const takesLast = first.term === null && !first.isDescending;
    const entries = Array.from(takesLast ? sorted.subarray(-count) : sorted.subarray(0, count));
    const part = `${count} of ${withCommas(sorted.length)} entries`;
    const order = `${first.term?.spelling ?? 'hitcount'}${first.isDescending ? '.descending' : ''}`;
    const note = takesLast
      ? `the ${part} with the most hits`
      : `the first ${part} by sort=${order}`;
    return { entries, note: sorted.length > count ? note : '' };
  }

  get keys(): Figure[] {
    const { entries } = this.#parts;
    return entries.hist.keys.map((term, index) => ({
      name: term.name || term.spelling,
      term,
      cellOf: (entry) => {
        const text = this.#printer.keyText(entry, index);
        const isNamed = ['sym', 'sym-offset', 'execname', 'syscall'].includes(term.modifier ?? '');
        const isSigned = term.isSigned && term.modifier !== 'hex';
        return [
          text,
          term.holds !== 'number' || isNamed ? text : entries.number(entry, 2 * index, isSigned),
        ];
      },
    }));
  }

  get hits(): Figure {
    const { entries } = this.#parts;
    const cellOf = (entry: number): PageCell =>
      countCell(entries.number(entry, entries.store.layout.hitcount));
    return { name: 'hitcount', term: null, cellOf };
  }

  get values(): Figure[] {
    const { entries } = this.#parts;
    return entries.hist.values.flatMap((term, index) => {
      if (term.name === 'hitcount' && term.modifier === 'graph') return [];
      const cellOf = (entry: number): PageCell => {
        const at = entries.store.layout.values[index];
        const value = entries.number(entry, at, term.isSigned && isStatistic(term));
        if (term.modifier === 'percent')
          return [`${this.#printer.percentText(entry, index)}%`, value];
        return term.modifier === 'hex' ? [value.toString(16), value] : countCell(value);
      };
      return { name: term.spelling.replace(/^\$|\.graph$/g, ''), term, cellOf };
    });
  }

  /** What `onmax`, `onchange` and `save` have kept. */
  get kept(): Figure[] {
    const { entries, names } = this.#parts;
    const figureOf = ({ schema, cellOf }: HistColumn): Figure => ({
      name: schema.name,
      term: null,
      cellOf: (entry) => {
        const value = cellOf(entry);
        if (Array.isArray(value)) return [value.join(' ← '), value.join()];
        return [textOf(value), value];
      },
    });
    return histColumns(entries, names)
      .filter(({ isKept, schema }) => isKept && !(schema.isList && schema.value !== 'string'))
      .map(figureOf);
  }

  barsOf(figure: Figure): BarsModel {
    const { entries, note } = this.choose(MAX_BAR_COUNT);
    const { keys } = this;
    const cells = entries.map(figure.cellOf);
    // An address says nothing beside its symbol.
    const labelOf = (entry: number): string =>
      keys.map(({ cellOf }) => cellOf(entry)[0].replace(/^\[[\da-f]{8,}\] /, '')).join(', ');
    // A share that rounds to nothing still gets a bar.
    const heightOf = ([text, value]: PageCell): number =>
      figure.term?.modifier === 'percent' && value
        ? Number.parseFloat(text) || 0.001
        : Number(value);
    return {
      title: shortened(figure.name === 'hitcount' ? 'Hits' : figure.name),
      note: shortened(note),
      labels: entries.map((entry) => shortened(labelOf(entry))),
      counts: cells.map(heightOf),
      tips: cells.map(([text]) => text),
    };
  }

  /** Of all entries. The other keys are the outermost frames. */
  flameOf(stackIndex: number, weight: Figure): FlameModel | undefined {
    const { entries, names } = this.#parts;
    const tree = new StackTree();
    const others = this.keys.filter((_, index) => index !== stackIndex);
    for (const entry of entries.sorted) {
      const frames = entries
        .frames(entry, 2 * stackIndex)
        .map((frame) => names.symbol(frame, false));
      const path = [...others.map(({ cellOf }) => cellOf(entry)[0]), ...frames.reverse()];
      let node = ROOT;
      for (const name of path.length > 0 ? path : ['(no stack)'])
        node = tree.childOf(node, tree.names.idOf(name));
      tree.weights[node] += Number(weight.cellOf(entry)[1]);
    }
    const unit =
      weight.term === null || weight.term.name === 'hitcount' ? 'hits' : `of ${weight.term.name}`;
    return flameOf({ tree, unit: shortened(unit) });
  }
}

export function histogramSection(histogram: Histogram): SectionModel {
  const { event, trigger, hitCount, entryCount, droppedCount } = histogram;
  const page = new HistPage((histogram as WritableHistogram)[PARTS]);
  const { keys, hits, values } = page;
  const columns = [...keys, hits, ...values, ...page.kept];
  const { entries, note } = page.choose(MAX_ROW_COUNT);
  const rows = entries.map((entry) => columns.map(({ cellOf }) => cellOf(entry)));
  const stackIndex = keys.findIndex(({ term }) => term?.holds === 'stack');
  // Means and percentiles do not add up along a stack.
  const summed = values.find(({ term }) => term && !isStatistic(term)) ?? hits;
  const charted = entryCount === 0 || stackIndex >= 0 ? [] : values.length > 0 ? values : [hits];
  const totals = `Hits: ${withCommas(hitCount)}. Entries: ${withCommas(entryCount)}. Dropped: ${withCommas(droppedCount)}.`;
  return {
    name: shortened(event),
    subtitle: shortened(trigger),
    notes: [
      totals +
        (droppedCount > 0 ? ' The dropped hits found no room; a greater size= keeps them.' : ''),
      ...(charted.length > MOST_CHARTS
        ? [`The table has ${counted(charted.length - MOST_CHARTS, 'more value')} than the charts.`]
        : []),
    ],
    flame: stackIndex < 0 ? undefined : page.flameOf(stackIndex, summed),
    bars: charted.slice(0, MOST_CHARTS).map((figure) => page.barsOf(figure)),
    tables:
      entryCount > 0
        ? [
            tableOf(
              'Entries',
              note,
              columns.map(({ name }) => name),
              rows,
            ),
          ]
        : [],
  };
}
