// The surroundings of one wait: a lane for the thread's states, one for each CPU, and the wake-ups.
import type { CustomSeriesRenderItem, CustomSeriesRenderItemAPI } from 'echarts';
import type { EChartsType } from 'echarts/core';
import { formatLength } from '../../../base/time-text.js';
import type { TimelineModel } from '../model.js';
import { boxLabel, COLOURS, chart, hashOf, NOTHING, timeAxis, timeText } from './chart.js';
import { card, element, legend } from './dom.js';

const LANE_PIXELS = 34;
const [LEFT_PIXELS, RIGHT_PIXELS, TOP_PIXELS] = [130, 12, 4];
const INK = '#1d2430';
const KIND_NAMES: Readonly<Record<string, string | undefined>> = {
  irq: 'interrupt',
  softirq: 'soft interrupt',
  timer: 'timer late',
};

type Shape = ReturnType<CustomSeriesRenderItem>;
type Api = CustomSeriesRenderItemAPI;

const taskColour = (name: string): string =>
  `hsl(${170 + (hashOf(name) % 55)}, 62%, ${68 + (hashOf(name) % 13)}%)`;

/** The left edge and the width of a stretch of time, within the plot. Null if none of it is. */
function boxOf(api: Api, start: number, end: number): [x: number, width: number] | null {
  const left = Math.max(api.coord([start, 0])[0], LEFT_PIXELS);
  const right = Math.min(api.coord([end, 0])[0], api.getWidth() - RIGHT_PIXELS);
  return right < left ? null : [left, Math.max(right - left, 1)];
}

function sliceShape({ slices, looks }: TimelineModel, index: number, api: Api): Shape {
  const [lane, start, length, look] = slices[index];
  const { kind, label, tip } = looks[look];
  const box = boxOf(api, start, start + length);
  if (!box) return NOTHING;
  const [x, width] = box;
  const isInterrupt = kind === 'irq' || kind === 'softirq';
  const top = TOP_PIXELS + lane * LANE_PIXELS + 3;
  const [y, height] = isInterrupt ? [top + 16, LANE_PIXELS - 20] : [top, 16];
  return {
    type: 'rect',
    ignore: false,
    shape: { x, y, width, height: lane === 0 ? LANE_PIXELS - 6 : height },
    style: { fill: COLOURS[kind] ?? taskColour(tip) },
    ...boxLabel(label, width, isInterrupt ? '#fff' : undefined),
  };
}

function arrowShape({ from, to }: TimelineModel['arrows'][number], api: Api): Shape {
  const [[x1, y1], [x2, y2]] = [api.coord([...from]), api.coord([...to])];
  if (x1 < LEFT_PIXELS || x2 > api.getWidth() - RIGHT_PIXELS) return NOTHING;
  // Within one lane, it comes down from the lane's edge.
  const startY = y1 === y2 ? y1 - LANE_PIXELS / 2 : y1;
  const angle = Math.atan2(y2 - startY, x2 - x1);
  const barb = (turn: number): number[] => [
    x2 - 8 * Math.cos(angle + turn),
    y2 - 8 * Math.sin(angle + turn),
  ];
  const points = [[x1, startY], [x2, y2], barb(0.45), barb(-0.45), [x2, y2]];
  return {
    type: 'polygon',
    ignore: false,
    z2: 10,
    shape: { points },
    style: { fill: INK, stroke: INK, lineWidth: 1.5 },
  };
}

function waitShape({ wait, lanes }: TimelineModel, api: Api): Shape {
  const box = boxOf(api, ...wait);
  if (!box) return NOTHING;
  return {
    type: 'rect',
    ignore: false,
    silent: true,
    shape: { x: box[0], y: 1, width: box[1], height: TOP_PIXELS + lanes.length * LANE_PIXELS - 1 },
    style: { fill: 'none', stroke: INK, lineDash: [4, 3] },
  };
}

/** They do what the wheel and a drag do. */
function zoomButtons(drawnOf: () => EChartsType | undefined): HTMLElement[] {
  const actions: [name: string, move: (start: number, width: number) => number[]][] = [
    ['earlier', (start, width) => [start - width / 2, width]],
    ['later', (start, width) => [start + width / 2, width]],
    ['zoom in', (start, width) => [start + width / 4, width / 2]],
    ['zoom out', (start, width) => [start - width / 2, Math.min(2 * width, 100)]],
    ['all', () => [0, 100]],
  ];
  return actions.map(([name, move]) => {
    const button = element('button', '', name);
    button.addEventListener('click', () => {
      const drawn = drawnOf();
      if (!drawn) return;
      const [now] = drawn.getOption().dataZoom as { start: number; end: number }[];
      const [wanted, width] = move(now.start, now.end - now.start);
      const start = Math.min(Math.max(wanted, 0), 100 - width);
      drawn.dispatchAction({ type: 'dataZoom', start, end: start + width });
    });
    return button;
  });
}

export function timelineCard(model: TimelineModel): HTMLElement {
  const { title, note, lines, axis, lanes, looks, slices, arrows } = model;
  const renderItem: CustomSeriesRenderItem = ({ dataIndex }, api) => {
    if (dataIndex < slices.length) return sliceShape(model, dataIndex, api);
    const arrow = arrows[dataIndex - slices.length];
    return arrow ? arrowShape(arrow, api) : waitShape(model, api);
  };
  const option = {
    grid: {
      left: LEFT_PIXELS,
      right: RIGHT_PIXELS,
      top: TOP_PIXELS,
      height: lanes.length * LANE_PIXELS,
      outerBoundsMode: 'none',
    },
    xAxis: timeAxis(axis),
    yAxis: {
      type: 'category',
      inverse: true,
      data: lanes,
      axisLine: { onZero: false },
      axisLabel: { interval: 0, width: LEFT_PIXELS - 12, overflow: 'truncate' },
      splitLine: { show: true },
    },
    dataZoom: {
      type: 'inside',
      filterMode: 'none',
      minValueSpan: Math.min(20, axis.to - axis.from),
    },
    series: {
      type: 'custom',
      renderItem,
      progressive: 0,
      data: Array.from({ length: slices.length + arrows.length + 1 }, () => [axis.from, 0]),
    },
  };
  const tipOf = (index: number): string[] => {
    const arrow = arrows[index - slices.length];
    if (arrow) return [arrow.tip, `at ${timeText(axis, arrow.from[0])}`];
    const [, start, length, look] = slices[index];
    const span = `from ${timeText(axis, start)} to ${timeText(axis, start + length)}`;
    return [looks[look].tip, `${formatLength(length, axis.unit)}, ${span}`];
  };
  let drawn: EChartsType | undefined;
  const host = chart(lanes.length * LANE_PIXELS + 32, option, tipOf, (ready) => {
    drawn = ready;
  });
  const kinds = [...new Set(looks.map(({ kind }) => kind))];
  const key = legend(
    kinds.map((kind) => [KIND_NAMES[kind] ?? kind, COLOURS[kind] ?? taskColour('')]),
  );
  const tools = element('div', 'tools', key, ...zoomButtons(() => drawn));
  const notes = [note, 'scroll to zoom, drag to pan'].filter(Boolean).join('; ');
  return card(
    'wide timeline',
    title,
    notes,
    tools,
    host,
    ...lines.map((line) => element('p', '', line)),
  );
}
