// The rate of events on each CPU over time, and where events are missing.

import { LATEST_TIME } from '../../base/time.js';
import type { Operator } from '../../engine/operator.js';
import type { Summary } from '../../engine/summary.js';
import type { Instance } from '../../input/capture.js';
import type { Port, StagePlan } from '../../pipeline/stage.js';
import { type Binning, timeBins } from '../../pipeline/time-bins.js';
import { axisOf } from './axis.js';
import { BIN_COUNT, MAX_LANE_COUNT, shortened } from './bounds.js';
import type { RatesModel } from './model.js';

function spanOf({ cpus }: Summary, instance: string): [first: bigint, last: bigint] {
  const spans = cpus.filter((span) => span.instance === instance);
  const ends = BigInt64Array.from(spans.flatMap((span) => [span.firstTime, span.lastTime])).sort();
  return [ends[0], ends[ends.length - 1]];
}

/** Where there are many CPUs, neighbours share a lane of the chart. */
export class RateChart {
  /** They pass on the events that later stages name. */
  readonly stages: readonly StagePlan[];
  readonly #instance: Instance;
  readonly #span: [first: bigint, last: bigint];
  readonly #binning: Binning;
  readonly #cpusPerLane: number;
  readonly #counts: Float64Array;
  readonly #isLost: Uint8Array;

  /** The census must have events of the instance. */
  constructor(instance: Instance, census: Summary) {
    const [first, last] = spanOf(census, instance.name);
    const binWidth = Math.ceil((Number(last - first) + 1) / BIN_COUNT);
    const binCount = Math.ceil((Number(last - first) + 1) / binWidth);
    const cpus = instance.streams.map(({ cpu }) => cpu);
    const rowOfCpu = new Uint16Array(cpus[cpus.length - 1] + 1);
    this.#cpusPerLane = Math.ceil(cpus.length / MAX_LANE_COUNT);
    for (const [index, cpu] of cpus.entries())
      rowOfCpu[cpu] = Math.floor(index / this.#cpusPerLane);
    this.#instance = instance;
    this.#span = [first, last];
    this.#binning = { first, binWidth, binCount, rowOfCpu };
    this.#counts = new Float64Array(Math.ceil(cpus.length / this.#cpusPerLane) * binCount);
    this.#isLost = new Uint8Array(this.#counts.length);
    const create = (port: Port): Operator => this.#adder(port);
    this.stages = [timeBins(this.#binning).plan, { name: 'rates', needs: [], create }];
  }

  /** False if the whole span starts or ends elsewhere than the census said. */
  holdsFor(whole: Summary): boolean {
    return String(spanOf(whole, this.#instance.name)) === String(this.#span);
  }

  model(): RatesModel {
    const { name, clockUnit, streams } = this.#instance;
    const { first, binWidth, binCount } = this.#binning;
    const laneAt = (_: unknown, lane: number): RatesModel['lanes'][number] => {
      const own = streams
        .slice(lane * this.#cpusPerLane, (lane + 1) * this.#cpusPerLane)
        .map(({ cpu }) => cpu);
      const counts = [...this.#counts.subarray(lane * binCount, (lane + 1) * binCount)];
      return {
        name: own.length > 1 ? `CPUs ${own[0]}–${own.at(-1)}` : `CPU ${own[0]}`,
        counts,
        lostBins: [...counts.keys()].filter((bin) => this.#isLost[lane * binCount + bin]),
      };
    };
    return {
      title: shortened(name === '' ? 'Event rate' : `Event rate in ${name}`),
      axis: axisOf(first, first + BigInt(binWidth) * BigInt(binCount), clockUnit),
      binWidth,
      lanes: Array.from({ length: this.#counts.length / binCount }, laneAt),
    };
  }

  #adder(port: Port): Operator {
    const { first, binWidth, binCount, rowOfCpu } = this.#binning;
    const binOf = (time: bigint): number =>
      Math.max(Math.min(Math.floor(Number(time - first) / binWidth), binCount - 1), 0);
    return {
      onLoss: (loss) => {
        const start = rowOfCpu[loss.cpu] * binCount;
        this.#isLost.fill(
          1,
          start + binOf(loss.since ?? first),
          start + binOf(loss.until ?? LATEST_TIME) + 1,
        );
        port.send(loss);
      },
      process: (batch) => {
        for (const { table, columns, rowCount } of batch.parts) {
          const [bins, counts] = columns.map(({ values }) => values as Uint32Array);
          for (let row = 0; table.isMade && row < rowCount; row++)
            this.#counts[bins[row]] += counts[row];
        }
        port.send(batch);
      },
    };
  }
}
