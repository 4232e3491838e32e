import type { CustomSeriesRenderItem } from 'echarts';
import type { EChartsType } from 'echarts/core';
import type { FlameModel } from '../model.js';
import { amountText, boxLabel, chart, hashOf, NOTHING } from './chart.js';
import { card, grouped } from './dom.js';

const FRAME_PIXELS = 18;

function colourOf(name: string): string {
  const hash = hashOf(name);
  return `hsl(${14 + (hash % 36)}, 88%, ${64 + (hash % 13)}%)`;
}

export function flameCard({ title, note, unit, frames }: FlameModel): HTMLElement {
  const whole = frames[0][3];
  const depthCount = Math.max(...frames.map(([, depth]) => depth)) + 1;
  const renderItem: CustomSeriesRenderItem = ({ dataIndex }, api) => {
    const [name, depth, start, weight] = frames[dataIndex];
    const x = Math.max(api.coord([start, 0])[0], 0);
    const width = Math.min(api.coord([start + weight, 0])[0], api.getWidth()) - x;
    if (width < 0.5) return NOTHING;
    return {
      type: 'rect',
      ignore: false,
      shape: { x, y: depth * FRAME_PIXELS, width: width - 0.5, height: FRAME_PIXELS - 1 },
      style: { fill: colourOf(name) },
      ...boxLabel(name, width),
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
    const amount = unit === 'ns' ? amountText(weight, unit) : `${grouped(weight)} ${unit}`;
    return [name, `${amount}, ${((100 * weight) / whole).toFixed(2)}%`];
  };
  const zoomOnClick = (drawn: EChartsType): void => {
    drawn.on('click', ({ dataIndex }) => {
      const [, , start, weight] = frames[dataIndex];
      drawn.setOption({ xAxis: { min: start, max: start + weight } });
    });
  };
  const drawn = chart(depthCount * FRAME_PIXELS, option, tipOf, zoomOnClick);
  const notes = [note, 'click a frame to zoom, and the top one to go back'];
  return card('wide flame', title, notes.filter(Boolean).join('; '), drawn);
}
