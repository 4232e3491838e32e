// The rate of events on each CPU over time, and where events are missing.

import { formatTime } from '../../base/time.js';
import type { CaptureReader } from '../../engine/reader.js';
import type { Scan } from '../../engine/scan.js';
import type { Summary } from '../../engine/summary.js';
import type { SpanOptions } from '../analyze/census.js';
import { BIN_COUNT, MAX_LANE_COUNT, shortened } from './bounds.js';
import type { RatesModel } from './model.js';
import { rateTask } from './rate-stage.js';

/** The instance must have events. Where there are many CPUs, neighbours share a lane. */
export function measureRates(
  reader: CaptureReader,
  summary: Summary,
  { name: instance, clockUnit }: Summary['instances'][number],
  options: SpanOptions,
): Promise<RatesModel> {
  const spans = summary.cpus.filter((span) => span.instance === instance);
  const ends = BigInt64Array.from(spans.flatMap((span) => [span.firstTime, span.lastTime])).sort();
  const [first, last] = [ends[0], ends[ends.length - 1]];
  const binWidth = Math.ceil((Number(last - first) + 1) / BIN_COUNT);
  const binCount = Math.ceil((Number(last - first) + 1) / binWidth);
  const cpus =
    reader.data.instances.find(({ name }) => name === instance)?.streams.map(({ cpu }) => cpu) ??
    [];
  const cpusPerLane = Math.ceil(cpus.length / MAX_LANE_COUNT);
  const laneCount = Math.ceil(cpus.length / cpusPerLane);
  const lanes = new Uint16Array(cpus[cpus.length - 1] + 1);
  for (const [index, cpu] of cpus.entries()) lanes[cpu] = Math.floor(index / cpusPerLane);
  const binOf = (time: bigint): number =>
    Math.max(Math.min(Math.floor(Number(time - first) / binWidth), binCount - 1), 0);

  const stage = rateTask.with({ first, binWidth, binCount, lanes, laneCount });
  return reader.run(
    stage,
    { ...options, instances: [instance] },
    async (scan: Scan<Uint32Array>) => {
      const counts = new Float64Array(laneCount * binCount);
      const isLost = new Uint8Array(counts.length);
      for await (const { result, gaps } of scan.results()) {
        for (let at = 0; at < counts.length; at++) counts[at] += result[at];
        for (const { cpu, since, until } of gaps) {
          const start = lanes[cpu] * binCount;
          isLost.fill(1, start + binOf(since), start + binOf(until) + 1);
        }
      }
      const laneAt = (lane: number): RatesModel['lanes'][number] => {
        const own = cpus.slice(lane * cpusPerLane, (lane + 1) * cpusPerLane);
        const bins = [...counts.subarray(lane * binCount, (lane + 1) * binCount)];
        return {
          name: own.length > 1 ? `CPUs ${own[0]}–${own.at(-1)}` : `CPU ${own[0]}`,
          counts: bins,
          lostBins: [...bins.keys()].filter((bin) => isLost[lane * binCount + bin]),
        };
      };
      return {
        title: shortened(instance === '' ? 'Event rate' : `Event rate in ${instance}`),
        unit: clockUnit === 'ns' ? 's' : 'ticks',
        start: formatTime(first, clockUnit),
        binWidth: clockUnit === 'ns' ? binWidth / 1e9 : binWidth,
        lanes: Array.from({ length: laneCount }, (_, lane) => laneAt(lane)),
      };
    },
  );
}
