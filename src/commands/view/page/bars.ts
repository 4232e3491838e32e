import type { BarsModel, SharesModel } from '../model.js';
import { amountText, BLUE, COLOURS, chart } from './chart.js';
import { card, element, legend } from './dom.js';

/** The whole column has the tip, so that a low bar is as easy to point at as a high one. */
const TOOLTIP = { trigger: 'axis', axisPointer: { type: 'shadow' } };
/** One outlier among millions would have no height. */
const LEAST_BAR_PIXELS = 3;

export function barsCard({ title, note, labels, counts, tips }: BarsModel): HTMLElement {
  const isMany = labels.length > 24;
  const option = {
    tooltip: TOOLTIP,
    grid: { left: 8, right: 16, top: 12, bottom: 8 },
    xAxis: {
      type: 'category',
      data: labels,
      axisLabel: { rotate: 40, width: 150, overflow: 'truncate' },
    },
    yAxis: { type: 'value', minInterval: 1 },
    series: {
      type: 'bar',
      data: counts.map((value) => ({ value, itemStyle: { color: value === 0 ? 'none' : BLUE } })),
      barCategoryGap: '12%',
      barMaxWidth: 80,
      barMinHeight: LEAST_BAR_PIXELS,
    },
  };
  const drawn = chart(isMany ? 360 : 250, option, (index) => [labels[index], tips[index]]);
  return card(isMany ? 'wide' : '', title, note, drawn);
}

export function sharesCard({ title, note, unit, labels, series }: SharesModel): HTMLElement {
  const colours = series.map(
    ({ name }, at) =>
      COLOURS[name] ?? `hsl(${210 - (200 * at) / Math.max(series.length - 1, 1)}, 60%, 58%)`,
  );
  const option = {
    tooltip: TOOLTIP,
    grid: { left: 8, right: 32, top: 4, bottom: 8 },
    xAxis: {
      type: 'value',
      axisLabel: { hideOverlap: true, formatter: (value: number) => amountText(value, unit) },
    },
    yAxis: {
      type: 'category',
      inverse: true,
      data: labels,
      axisLabel: { interval: 0, width: 220, overflow: 'truncate' },
    },
    series: series.map(({ values }, at) => ({
      type: 'bar',
      stack: 'all',
      data: values,
      color: colours[at],
      itemStyle: { borderColor: '#c5ccd6', borderWidth: 0.5 },
    })),
  };
  const tipOf = (index: number): string[] => [
    labels[index],
    ...series
      .filter(({ values }) => values[index] !== 0)
      .map(({ name, values }) => `${name}: ${amountText(values[index], unit)}`),
  ];
  const key = legend(series.map(({ name }, at) => [name, colours[at]]));
  const drawn =
    labels.length > 0
      ? chart(labels.length * 20 + 40, option, tipOf)
      : element('p', '', 'Nothing to show.');
  return card('shares', title, note, key, drawn);
}
