import type { ClockUnit } from '../base/time.js';
import type { EventSource } from '../format/event-format.js';
import type { CaptureData, DamageSite } from '../input/capture.js';
import { tableNameOf } from '../input/selection.js';
import type { CpuLosses } from './loss-log.js';

/** The events that one CPU has within the chosen time, whichever events were chosen. */
export interface CpuSpan {
  instance: string;
  cpu: number;
  firstTime: bigint;
  lastTime: bigint;
  eventCount: number;
}

/** What a capture is, and what reading it found. The top-level instance is named `''`. */
export interface Summary {
  /** Such as "trace.dat version 7, zstd". For people. */
  kind: string;
  /** As `uname` gives it; null if the capture does not say. */
  kernel: string | null;
  byteOrder: 'little' | 'big';
  /** The size of the kernel's `long`. */
  longBytes: number;
  /** Of the first instance; null if the capture does not say. */
  clock: string | null;
  clockUnit: ClockUnit;
  cpuCount: number;
  instances: { name: string; clock: string | null; clockUnit: ClockUnit; pageBytes: number }[];
  cpus: CpuSpan[];
  tables: { name: string; rowCount: number }[];
  losses: CpuLosses[];
  /** In how many places input was skipped. */
  damageCount: number;
  /** The first of those places. */
  damage: DamageSite[];
  /** Every loss, damage and doubtful value, in words. */
  warnings: string[];
}

/** What a run has to report besides its results. */
export interface Diagnostics {
  /** Every loss, damage and doubtful value, in words. */
  readonly warnings: readonly string[];
  /** In how many places input was skipped. */
  readonly damageCount: number;
}

/** An instance, and the events that have records in it. */
export interface Supply {
  readonly instance: string;
  readonly events: readonly EventSource[];
}

export function suppliesOf({ events }: CaptureData, { instances, tables }: Summary): Supply[] {
  const filled = new Set(tables.map(({ name }) => name));
  return instances.map(({ name: instance }) => ({
    instance,
    events: events.filter((event) => filled.has(tableNameOf(instance, event))),
  }));
}
