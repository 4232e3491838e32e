// The addon's threads that empty a buffer of the kernel.
import { addon } from '../base/addon.js';
import {
  DrainReader,
  type DrainStatus,
  type Handle,
  type SpooledPages,
} from '../base/addon-types.js';
import type { CaptureData } from '../input/capture.js';
import type { Reserve } from './reserve.js';
import type { MountedTracefs } from './tracefs.js';

export interface DrainOptions {
  readonly tracefs: MountedTracefs;
  /** Of the buffer, as in `Control`. */
  readonly folder: string;
  readonly file: 'trace_pipe_raw' | 'snapshot_raw';
  /** Whether a CPU's counters of lost events are about just what will be read. */
  ownsCounters(cpu: number): boolean;
  readonly reader: keyof typeof DrainReader;
  readonly idleMs: number;
  readonly spoolFolder: string;
  readonly reserve: Reserve;
  /** Once the disk is full: switch tracing off and read the rest, or leave the rest in the kernel. */
  readonly whenFull: 'stopTracing' | 'halt';
}

const SPARE_PAGE_COUNT = 16;

export class Drain {
  readonly threadIds: readonly number[];
  readonly #handle: Handle<'drain'>;

  constructor({ instances: [{ layout, streams }] }: CaptureData, options: DrainOptions) {
    const { tracefs, folder, file, idleMs, spoolFolder, reserve, whenFull } = options;
    const pathOf = (cpu: number, name: string): string => `${folder}per_cpu/cpu${cpu}/${name}`;
    const sizesKib = streams.map(({ cpu }) =>
      Number(/(\d+)\)?$/.exec(tracefs.text(pathOf(cpu, 'buffer_size_kb')))?.[1] ?? 0),
    );
    const pageCount = Math.ceil((Math.max(0, ...sizesKib) * 1024) / layout.pageBytes);
    const { drain, threadIds } = addon().startDrain({
      ...layout,
      isBigEndian: false,
      cpus: streams.map(({ cpu }) => ({
        cpu,
        pagesPath: tracefs.pathOf(pathOf(cpu, file)),
        statsPath: options.ownsCounters(cpu) ? tracefs.pathOf(pathOf(cpu, 'stats')) : '',
      })),
      reader: DrainReader[options.reader],
      idleMs,
      mostPagesAtOnce: 2 * pageCount + SPARE_PAGE_COUNT,
      spoolFolder,
      reserveFd: reserve.fd,
      haltsWhenFull: whenFull === 'halt',
      switchPath: whenFull === 'halt' ? undefined : tracefs.pathOf(`${folder}tracing_on`),
    });
    this.#handle = drain;
    this.threadIds = threadIds;
  }

  status(): DrainStatus {
    return addon().drainStatus(this.#handle);
  }

  /** What has come since the last cut, up to a time before which no CPU will add anything. */
  cut(isLast: boolean): Promise<SpooledPages[]> {
    return addon().cutDrain(this.#handle, isLast);
  }

  /** Takes nothing more from the kernel. A cut gives what was taken. */
  halt(): void {
    addon().haltDrain(this.#handle);
  }

  close(): void {
    addon().closeDrain(this.#handle);
  }
}
