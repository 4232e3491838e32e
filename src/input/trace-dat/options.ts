import type { TimeCorrection } from '../../base/addon-types.js';
import { damagedInput } from '../../base/error.js';
import { parseClockName } from '../../format/clock.js';
import { type CpuStats, parseCpuStats } from '../../format/cpu-stats.js';
import { MAX_CPU_COUNT } from '../capture.js';
import { ByteCursor } from './cursor.js';

/** In version 7, a section has the number of the option that leads to it. */
export const OptionId = {
  done: 0,
  date: 1,
  cpuStats: 2,
  buffer: 3,
  traceClock: 4,
  uname: 5,
  offset: 7,
  cpuCount: 8,
  timeShift: 12,
  tsc2nsec: 14,
  headers: 16,
  ftraceFormats: 17,
  formats: 18,
  kallsyms: 19,
  printkFormats: 20,
  taskNames: 21,
  textBuffer: 22,
  lastBootInfo: 24,
  modules: 25,
} as const;

const WORDS_PER_SAMPLE = 4;

function leadsToSection(id: number): boolean {
  return (id >= OptionId.headers && id <= OptionId.taskNames) || id === OptionId.modules;
}

function textOf(data: Buffer): string {
  return data.toString().split('\0', 1)[0];
}

/** A signed number as C reads one: decimal, octal after 0, or hex after 0x. */
function parseCInteger(text: string, option: string): bigint {
  const match = /^\s*([-+]?)(0[xX][\da-fA-F]{1,32}|0[0-7]{0,32}|[1-9]\d{0,32})\s*$/.exec(text);
  if (!match) throw damagedInput(`the ${option} option is not a number, so times are not known`);
  const magnitude = BigInt(match[2].replace(/^0(?=\d)/, '0o'));
  return match[1] === '-' ? -magnitude : magnitude;
}

function readClockSamples(cursor: ByteCursor): bigint[][] {
  const count = cursor.u32();
  const readWords = (): bigint[] => {
    const words = new ByteCursor(cursor.bytes(count * 8), cursor.isBigEndian, 'TIME_SHIFT');
    return Array.from({ length: count }, () => words.s64());
  };
  const [times, offsets, scalings] = [readWords(), readWords(), readWords()];
  return times.map((time, index) => [time, offsets[index], scalings[index], 0n]);
}

function packClockSamples(samples: bigint[][]): BigInt64Array {
  const sorted = samples.toSorted((left, right) => Number(left[0] - right[0]));
  const distinct = sorted.filter(([time], index) => index === 0 || time !== sorted[index - 1][0]);
  return BigInt64Array.from(distinct.flat());
}

/** The options of one file. They may repeat, and unknown ones are passed over. */
export class Options {
  kernel: string | null = null;
  clock: string | null = null;
  cpuCount = 0;
  /** By instance, in the file's order. */
  readonly stats = new Map<string, CpuStats[]>();
  /** The data of each BUFFER option, which differs between the versions. */
  readonly buffers: Buffer[] = [];
  /** The data of each option that leads to a latency tracer's text. */
  readonly textBuffers: Buffer[] = [];
  /** By instance. */
  readonly lastBootInfos = new Map<string, string>();
  readonly sectionOffsets = new Map<number, number>();
  #statsInstance = '';
  #timeOffset = 0n;
  #ticks = { tickMultiplier: 0, tickShift: 0 };
  #shift = { interpolates: false, samplesByCpu: [] as BigInt64Array[] };

  get turnsTicksToNanoseconds(): boolean {
    return this.#ticks.tickMultiplier !== 0;
  }

  add(id: number, data: Buffer, isBigEndian: boolean): void {
    const cursor = new ByteCursor(data, isBigEndian, `option ${id} of the trace.dat`);
    if (id === OptionId.date) this.#timeOffset += parseCInteger(textOf(data), 'DATE') * 1000n;
    else if (id === OptionId.offset) this.#timeOffset += parseCInteger(textOf(data), 'OFFSET');
    else if (id === OptionId.timeShift) this.#readTimeShift(cursor);
    else if (id === OptionId.tsc2nsec) {
      // An offset follows, which trace-cmd does not apply.
      this.#ticks = { tickMultiplier: cursor.u32(), tickShift: cursor.u32() };
    } else if (id === OptionId.cpuStats) this.#addStats(textOf(data));
    else if (id === OptionId.buffer) this.buffers.push(data);
    else if (id === OptionId.textBuffer) this.textBuffers.push(data);
    else if (id === OptionId.traceClock) this.clock = parseClockName(textOf(data)) ?? this.clock;
    else if (id === OptionId.uname) this.kernel = textOf(data);
    else if (id === OptionId.lastBootInfo) this.#addLastBootInfo(textOf(data));
    // gpuvis once kept text of its own under this number.
    else if (id === OptionId.cpuCount && data.length === 4) {
      this.cpuCount = Math.min(cursor.u32(), MAX_CPU_COUNT);
    } else if (leadsToSection(id) && data.length === 8) {
      this.sectionOffsets.set(id, cursor.size());
    }
  }

  /** As in trace-cmd, only the top-level buffer is shifted to the host's clock. */
  timeCorrection(instance: string, cpu: number): TimeCorrection {
    const samples = instance === '' ? this.#shift.samplesByCpu[cpu] : undefined;
    return {
      samples: samples ?? new BigInt64Array(),
      interpolates: this.#shift.interpolates,
      ...this.#ticks,
      offset: BigInt.asIntN(64, this.#timeOffset),
    };
  }

  #readTimeShift(cursor: ByteCursor): void {
    cursor.skip(8); // The peer's trace ID.
    const interpolates = (cursor.u32() & 1) !== 0;
    const cpus: bigint[][][] = [];
    for (let left = cursor.u32(); left > 0; left--) cpus.push(readClockSamples(cursor));
    // Later writers add the fraction bits of every sample at the end.
    if (cursor.leftBytes > 0) {
      for (const sample of cpus.flat()) sample[WORDS_PER_SAMPLE - 1] = cursor.s64();
    }
    this.#shift = { interpolates, samplesByCpu: cpus.map(packClockSamples) };
  }

  /** The instance's name and a colon come before the file's text. */
  #addLastBootInfo(text: string): void {
    const colon = text.indexOf(':');
    this.lastBootInfos.set(text.slice(0, Math.max(colon, 0)), text.slice(colon + 1));
  }

  #addStats(text: string): void {
    for (const part of text.split(/^(?=Buffer: |CPU: )/m)) {
      const heading = /^(?:Buffer: (.*)|CPU: (\d{1,5}))/.exec(part);
      if (!heading) continue;
      this.#statsInstance = heading[1] ?? this.#statsInstance;
      const stats = this.stats.get(this.#statsInstance) ?? [];
      if (heading[2] !== undefined) stats.push(parseCpuStats(Number(heading[2]), part));
      this.stats.set(this.#statsInstance, stats);
    }
  }
}
