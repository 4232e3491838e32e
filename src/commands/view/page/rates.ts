import type { CustomSeriesRenderItem } from 'echarts';
import { formatLength } from '../../../base/time-text.js';
import type { RatesModel } from '../model.js';
import { BLUE, chart, RED, timeAxis, timeText } from './chart.js';
import { card, grouped } from './dom.js';

export function ratesCard({ title, axis, binWidth, lanes }: RatesModel): HTMLElement {
  const startOf = (bin: number): number => axis.from + bin * binWidth;
  const [period, periodName] = axis.unit === 'ns' ? [1e9, 'second'] : [1, 'tick'];
  const cells = lanes
    .flatMap(({ counts, lostBins }, lane) =>
      counts.map((count, bin) => ({ lane, bin, count, isLost: lostBins.includes(bin) })),
    )
    .filter(({ count, isLost }) => count > 0 || isLost);
  const most = cells.reduce((greatest, { count }) => Math.max(greatest, count), 1);
  const rateOf = (count: number): string =>
    `${grouped(Number(((count * period) / binWidth).toPrecision(3)))} events per ${periodName}`;
  const renderItem: CustomSeriesRenderItem = ({ dataIndex }, api) => {
    const { lane, bin, count, isLost } = cells[dataIndex];
    const [x, middle] = api.coord([startOf(bin), lane]);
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
    xAxis: timeAxis(axis),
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
      data: cells.map(({ bin, lane }) => [startOf(bin), lane]),
    },
  };
  const tipOf = (index: number): string[] => {
    const { lane, bin, count, isLost } = cells[index];
    const place = `${lanes[lane].name}, ${formatLength(binWidth, axis.unit)} from ${timeText(axis, startOf(bin))}`;
    return [place, rateOf(count), ...(isLost ? ['events are missing here'] : [])];
  };
  const losses = cells.some(({ isLost }) => isLost) ? '; red marks missing events' : '';
  const note = `a full lane is ${rateOf(most)}${losses}`;
  const lanePixels = Math.max(Math.min(320 / lanes.length, 40), 14);
  return card('wide rates', title, note, chart(lanes.length * lanePixels + 36, option, tipOf));
}
