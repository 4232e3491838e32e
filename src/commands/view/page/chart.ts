// What all charts share.
import { BarChart, CustomChart } from 'echarts/charts';
import { DataZoomInsideComponent, GridComponent, TooltipComponent } from 'echarts/components';
import {
  type EChartsCoreOption,
  type EChartsType,
  getInstanceByDom,
  init,
  use,
} from 'echarts/core';
import { SVGRenderer } from 'echarts/renderers';
import { formatLength, formatTime } from '../../../base/time-text.js';
import type { AmountUnit, AxisModel } from '../model.js';
import { element, grouped } from './dom.js';

use([BarChart, CustomChart, DataZoomInsideComponent, GridComponent, TooltipComponent, SVGRenderer]);

export const BLUE = '#2f6fb3';
export const RED = '#d1342f';

/** Of threads' states, and of what holds a CPU. */
export const COLOURS: Readonly<Record<string, string | undefined>> = {
  running: '#4caf6e',
  runnable: '#f2b134',
  preempted: '#ee8434',
  sleeping: '#dde3ec',
  blocked: '#b98ad6',
  idle: '#f1f3f6',
  stopped: '#a1887f',
  unknown: '#8b929c',
  timer: '#f59ab3',
  irq: RED,
  softirq: '#7b3fa8',
  more: RED,
  less: BLUE,
};

interface Item {
  readonly dataIndex: number;
}

/** It is drawn once it has a size. `tipOf` gives the lines for an item of the data. */
export function chart(
  heightPixels: number,
  { tooltip, ...option }: EChartsCoreOption,
  tipOf: (index: number) => string[],
  onReady?: (drawn: EChartsType) => void,
): HTMLElement {
  const host = element('div', 'chart');
  host.style.height = `${heightPixels}px`;
  // A string from a formatter would be taken as HTML.
  const formatter = (items: Item | Item[]): HTMLElement =>
    element(
      'div',
      'tip',
      ...tipOf([items].flat()[0].dataIndex).map((line) => element('div', '', line)),
    );
  const observer = new ResizeObserver(() => {
    const known = getInstanceByDom(host);
    if (!host.isConnected) {
      observer.disconnect();
      return known?.dispose();
    }
    if (known) return known.resize();
    const drawn = init(host, null, { renderer: 'svg' });
    drawn.setOption({
      animation: false,
      tooltip: { formatter, confine: true, ...(tooltip as object) },
      ...option,
    });
    onReady?.(drawn);
  });
  observer.observe(host);
  return host;
}

export function amountText(amount: number, unit: AmountUnit): string {
  return unit === 'plain' ? grouped(amount) : formatLength(amount, unit);
}

/** On the capture's clock, as `--from` takes it. */
export function timeText({ origin, unit }: AxisModel, offset: number): string {
  return formatTime(BigInt(origin) + BigInt(Math.round(offset)), unit);
}

export function timeAxis(axis: AxisModel): object {
  const formatter = (offset: number): string =>
    timeText(axis, offset)
      .replace(/(\.\d*?)0+$/, '$1')
      .replace(/\.$/, '');
  return {
    type: 'value',
    min: axis.from,
    max: axis.to,
    minInterval: 1,
    axisLine: { onZero: false },
    axisLabel: { showMinLabel: false, showMaxLabel: false, hideOverlap: true, formatter },
  };
}

export function hashOf(name: string): number {
  let hash = 0;
  for (const letter of name) hash = (hash * 31 + letter.charCodeAt(0)) % 9973;
  return hash;
}

/** For the name inside a box of this width. */
export function boxLabel(text: string, width: number, fill = '#222'): object {
  const style = {
    text: width > 30 ? text : '',
    width: width - 8,
    overflow: 'truncate',
    ellipsis: '…',
    fill,
    fontSize: 11,
  };
  return {
    textContent: { type: 'text', style },
    textConfig: { position: 'insideLeft', distance: 3 },
  };
}

export const NOTHING = {
  type: 'rect',
  shape: { x: 0, y: 0, width: 0, height: 0 },
  ignore: true,
} as const;
