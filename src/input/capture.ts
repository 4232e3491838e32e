// What every input becomes. It is plain data, so that workers can have a copy.
import {
  Codec,
  type CpuStream,
  type PageLayout,
  type TimeCorrection,
} from '../base/addon-types.js';
import type { FileId } from '../base/paths.js';
import type { ClockUnit } from '../base/time.js';
import type { CpuStats } from '../format/cpu-stats.js';
import type { EventSource } from '../format/event-format.js';
import type { StoredBytes } from './stored-bytes.js';

/** One ring buffer. */
export interface Instance {
  /** Empty for the top-level buffer. */
  readonly name: string;
  readonly clock: string | null;
  readonly clockUnit: ClockUnit;
  readonly layout: PageLayout;
  /** Of the CPUs that have pages, in rising order. */
  readonly streams: readonly CpuStream[];
  readonly stats: readonly CpuStats[];
  /** Which raw markers are declared events: see native/ring/marker_types.h. */
  readonly markerTypes?: Uint32Array;
  /** If its events are of an earlier boot: a `last_boot_info` that fits the capture's symbols. */
  readonly lastBootInfo?: string;
}

/** A place where input was skipped. */
export interface DamageSite {
  readonly reason: string;
  readonly instance: string | null;
  readonly cpu: number | null;
  /** In the file that holds the pages, after any gzip or zstd wrapper is taken off. */
  readonly fileOffset: number | null;
}

export interface CaptureData {
  /** Such as "trace.dat version 7, zstd". */
  readonly kind: string;
  /** The files and folders that it was read from, which no output may replace. */
  readonly inputIds?: readonly FileId[];
  /** System, host, release and machine, as `uname` gives them. */
  readonly kernel: string | null;
  readonly isBigEndian: boolean;
  /** The size of the kernel's `long`. */
  readonly longBytes: number;
  readonly cpuCount: number;
  readonly events: readonly EventSource[];
  readonly taskNames: StoredBytes | null;
  readonly kallsyms: StoredBytes | null;
  readonly printkFormats: StoredBytes | null;
  readonly instances: readonly Instance[];
  /** What was found on opening. Reading the pages may find more. */
  readonly damage: readonly DamageSite[];
  readonly warnings: readonly string[];
  /** Events that a text's header counts as overwritten, with no CPU or time. */
  readonly overwrittenCount?: number;
}

/** The table contract keeps a CPU's number in 16 bits. */
export const MAX_CPU_COUNT = 1 << 16;

const UNCHANGED_TIME: TimeCorrection = {
  samples: new BigInt64Array(),
  interpolates: false,
  tickMultiplier: 0,
  tickShift: 0,
  offset: 0n,
};

export function plainStream(cpu: number, fd: number, offset: number, sizeBytes: number): CpuStream {
  const chunks = new Float64Array();
  return { cpu, fd, codec: Codec.none, offset, sizeBytes, chunks, time: UNCHANGED_TIME };
}

export function damageSite(reason: string, where: Partial<DamageSite> = {}): DamageSite {
  return { reason, instance: null, cpu: null, fileOffset: null, ...where };
}
