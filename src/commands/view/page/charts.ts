import type { CustomSeriesRenderItem } from 'echarts';
import { BarChart, CustomChart } from 'echarts/charts';
import { GridComponent, TooltipComponent } from 'echarts/components';
import { type EChartsCoreOption, type EChartsType, init, use } from 'echarts/core';
import { SVGRenderer } from 'echarts/renderers';
import type { BarsModel, FlameModel, RatesModel } from '../model.js';
import { card, element, grouped } from './dom.js';

use([BarChart, CustomChart, GridComponent, TooltipComponent, SVGRenderer]);

const BLUE = '#2f6fb3';
const RED = '#d1342f';
const FRAME_PIXELS = 18;

/** It is drawn once it has a size. `tipOf` gives the lines for an item of the data. */
function chart(
  heightPixels: number,
  option: EChartsCoreOption,
  tipOf: (index: number) => string[],
  onReady?: (drawn: EChartsType) => void,
): HTMLElement {
  const host = element('div', 'chart');
  host.style.height = `${heightPixels}px`;
  // A string from a formatter would be taken as HTML.
  const formatter = ({ dataIndex }: { dataIndex: number }): HTMLElement =>
    element('div', 'tip', ...tipOf(dataIndex).map((line) => element('div', '', line)));
  let drawn: EChartsType | undefined;
  new ResizeObserver(() => {
    if (drawn) return drawn.resize();
    drawn = init(host, null, { renderer: 'svg' });
    drawn.setOption({ animation: false, tooltip: { formatter, confine: true }, ...option });
    onReady?.(drawn);
  }).observe(host);
  return host;
}

export function barsCard({ title, labels, counts }: BarsModel): HTMLElement {
  const isMany = labels.length > 24;
  const option = {
    grid: { left: 8, right: 16, top: 12, bottom: 8 },
    xAxis: {
      type: 'category',
      data: labels,
      axisLabel: { rotate: 40, width: 150, overflow: 'truncate' },
    },
    yAxis: { type: 'value', minInterval: 1 },
    series: { type: 'bar', data: counts, color: BLUE, barCategoryGap: '12%', barMaxWidth: 80 },
  };
  const drawn = chart(isMany ? 360 : 250, option, (index) => [
    labels[index],
    grouped(counts[index]),
  ]);
  return card(isMany ? 'wide' : '', title, '', drawn);
}

export function ratesCard({ title, unit, start, binWidth, lanes }: RatesModel): HTMLElement {
  const cells = lanes
    .flatMap(({ counts, lostBins }, lane) =>
      counts.map((count, bin) => ({ lane, bin, count, isLost: lostBins.includes(bin) })),
    )
    .filter(({ count, isLost }) => count > 0 || isLost);
  const most = cells.reduce((greatest, { count }) => Math.max(greatest, count), 1);
  const rateOf = (count: number): string =>
    `${grouped(Number((count / binWidth).toPrecision(3)))} events per ${unit === 's' ? 'second' : 'tick'}`;
  const renderItem: CustomSeriesRenderItem = ({ dataIndex }, api) => {
    const { lane, bin, count, isLost } = cells[dataIndex];
    const [x, middle] = api.coord([bin * binWidth, lane]);
    const [width, laneHeight] = (api.size?.([binWidth, 1]) ?? [0, 0]) as number[];
    const box = (share: number, style: object) => {
      const height = Math.max((laneHeight - 3) * share, share > 0 ? 1 : 0);
      return {
        type: 'rect',
        shape: { x, y: middle + laneHeight / 2 - height, width, height },
        style,
      } as const;
    };
    const backdrop = box(1, isLost ? { fill: RED, opacity: 0.45 } : { fill: 'transparent' });
    return { type: 'group', children: [backdrop, box(count / most, { fill: BLUE })] };
  };
  const option = {
    grid: { left: 8, right: 24, top: 4, bottom: 8 },
    xAxis: {
      type: 'value',
      min: 0,
      max: lanes[0].counts.length * binWidth,
      axisLabel: {
        showMaxLabel: false,
        formatter: (value: number) => `${Number(value.toPrecision(6))} ${unit}`,
      },
    },
    yAxis: {
      type: 'category',
      inverse: true,
      data: lanes.map(({ name }) => name),
      splitLine: { show: true },
    },
    series: {
      type: 'custom',
      renderItem,
      progressive: 0,
      data: cells.map(({ bin, lane }) => [bin * binWidth, lane]),
    },
  };
  const tipOf = (index: number): string[] => {
    const { lane, bin, count, isLost } = cells[index];
    const place = `${lanes[lane].name}, ${Number((bin * binWidth).toPrecision(6))} ${unit}`;
    return [place, rateOf(count), ...(isLost ? ['events are missing here'] : [])];
  };
  const losses = cells.some(({ isLost }) => isLost) ? '; red marks missing events' : '';
  const note = `from ${start} ${unit}; a full lane is ${rateOf(most)}${losses}`;
  const lanePixels = Math.max(Math.min(320 / lanes.length, 40), 14);
  return card('wide rates', title, note, chart(lanes.length * lanePixels + 36, option, tipOf));
}

function colourOf(name: string): string {
  let hash = 0;
  for (const letter of name) hash = (hash * 31 + letter.charCodeAt(0)) % 9973;
  return `hsl(${14 + (hash % 36)}, 88%, ${64 + (hash % 13)}%)`;
}

export function flameCard({ title, unit, frames }: FlameModel): HTMLElement {
  const whole = frames[0][3];
  const depthCount = Math.max(...frames.map(([, depth]) => depth)) + 1;
  const renderItem: CustomSeriesRenderItem = ({ dataIndex }, api) => {
    const [name, depth, start, weight] = frames[dataIndex];
    const x = Math.max(api.coord([start, 0])[0], 0);
    const width = Math.min(api.coord([start + weight, 0])[0], api.getWidth()) - x;
    if (width < 0.5)
      return { type: 'rect', shape: { x: 0, y: 0, width: 0, height: 0 }, ignore: true };
    const label = {
      text: width > 30 ? name : '',
      width: width - 8,
      overflow: 'truncate',
      ellipsis: '…',
      fill: '#222',
      fontSize: 11,
    } as const;
    return {
      type: 'rect',
      ignore: false,
      shape: { x, y: depth * FRAME_PIXELS, width: width - 0.5, height: FRAME_PIXELS - 1 },
      style: { fill: colourOf(name) },
      textContent: { type: 'text', style: label },
      textConfig: { position: 'insideLeft', distance: 3 },
    };
  };
  const option = {
    grid: { left: 0, right: 0, top: 0, bottom: 0, outerBoundsMode: 'none' },
    xAxis: { show: false, min: 0, max: whole },
    yAxis: { show: false },
    series: { type: 'custom', renderItem, progressive: 0, data: frames.map(() => [0, 0]) },
  };
  const tipOf = (index: number): string[] => {
    const [name, , , weight] = frames[index];
    return [name, `${grouped(weight)} ${unit}, ${((100 * weight) / whole).toFixed(2)}%`];
  };
  const zoomOnClick = (drawn: EChartsType): void => {
    drawn.on('click', ({ dataIndex }) => {
      const [, , start, weight] = frames[dataIndex];
      drawn.setOption({ xAxis: { min: start, max: start + weight } });
    });
  };
  const drawn = chart(depthCount * FRAME_PIXELS, option, tipOf, zoomOnClick);
  return card('wide flame', title, 'click a frame to zoom, and the top one to go back', drawn);
}
