// The records of one CPU, written one after another as pages in a temporary file.

import type { CpuStream } from '../../base/addon-types.js';
import { RingmillError } from '../../base/error.js';
import { takeTurn } from '../../base/turns.js';
import { commonFieldLines, HIDDEN, present } from '../../format/metadata/format-text.js';
import { type CaptureData, type Instance, plainStream } from '../capture.js';
import { roundUp } from '../file.js';
import { appendTo, createTemporaryFile, type SpoolContext } from '../spool.js';
import { PageWriter, pageLayoutFor } from './pages.js';

const FLUSH_BYTES = 1 << 20;
// Each loss takes a page of its own, so a small file could otherwise fill a disk.
const MOST_GROWTH = 256;
const ALWAYS_ALLOWED_BYTES = 64 << 20;
const HAS_PID_OFFSET = 8;
const PID_OFFSET = 4;

/** Every record starts with these, and has its own fields from `OWN_OFFSET`. */
export const COMMON_LINES: string = commonFieldLines(HIDDEN, HIDDEN, present(HAS_PID_OFFSET));
export const OWN_OFFSET = 12;

/** The time is `billions` × 10⁹ + `units`. Both are exact numbers, so no BigInt is needed. */
export interface SplitTime {
  billions: number;
  units: number;
}

export class PageFile {
  /** Its `bytes` and `view` are where `add` makes room. */
  readonly writer: PageWriter;
  readonly #written: CpuStream;
  readonly #context: SpoolContext;
  readonly #mostBytes: number;

  constructor(context: SpoolContext, cpu: number, recordBytes: number, inputBytes: number) {
    const { pageBytes } = pageLayoutFor(roundUp(recordBytes, 4));
    this.writer = new PageWriter(pageBytes, new ArrayBuffer(2 * FLUSH_BYTES));
    this.#written = plainStream(cpu, createTemporaryFile(context.files), 0, 0);
    this.#context = context;
    this.#mostBytes = ALWAYS_ALLOWED_BYTES + MOST_GROWTH * inputBytes;
  }

  /** Whether it is time to call `flush`. */
  get isFull(): boolean {
    return this.writer.sizeBytes >= FLUSH_BYTES;
  }

  /** Returns where the record starts. Its own fields are zeros. */
  add(time: SplitTime, eventId: number, pid: number | null, sizeBytes: number): number {
    const { writer } = this;
    const at = writer.addRecord(time.billions, time.units, roundUp(sizeBytes, 4));
    writer.view.setUint16(at, eventId, true);
    writer.view.setInt32(at + PID_OFFSET, pid ?? -1, true);
    writer.bytes[at + HAS_PID_OFFSET] = Number(pid !== null);
    return at;
  }

  /** Notes that so many events were lost before the next record. */
  addLoss(count: number): void {
    this.writer.addLoss(count);
  }

  /** Gives all that has been written. Call it after a record, or at the end. */
  async flush(): Promise<CpuStream> {
    const written = this.#written;
    written.sizeBytes += appendTo(written.fd, [this.writer.takePages()]);
    if (written.sizeBytes > this.#mostBytes) {
      const message = `${this.#context.name} has too many gaps for its size; it may be damaged`;
      throw new RingmillError('LIMIT_EXCEEDED', message);
    }
    await takeTurn(this.#context.signal);
    return written;
  }
}

/** All of a capture that follows from how its pages were written. */
export function rewrittenCapture(
  streams: readonly CpuStream[],
  recordBytes: number,
  clock: Pick<Instance, 'clock' | 'clockUnit'>,
): Omit<CaptureData, 'kind' | 'events' | 'damage' | 'warnings'> {
  const instance: Instance = {
    name: '',
    ...clock,
    layout: pageLayoutFor(roundUp(recordBytes, 4)),
    streams: streams.filter(({ sizeBytes }) => sizeBytes > 0),
    stats: [],
  };
  return {
    kernel: null,
    isBigEndian: false,
    longBytes: 8,
    cpuCount: streams.length,
    taskNames: null,
    kallsyms: null,
    printkFormats: null,
    instances: [instance],
  };
}
