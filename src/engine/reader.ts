import { RingmillError, throwIfAborted } from '../base/error.js';
import type { CaptureData } from '../input/capture.js';
import type { OpenCapture } from '../input/open.js';
import type { TimeRange } from '../input/pages/slices.js';
import type { Selection } from '../input/selection.js';
import { ClockStepped, DEFAULT_TUNING, type RunOptions, Scan, type Tuning } from './scan.js';
import type { ScanTask } from './slice-runner.js';

export interface ScanRequest extends Selection, RunOptions {
  /** What suits the job. */
  readonly tuning?: Partial<Tuning>;
  /** Of the one instance that is chosen. */
  readonly part?: TimeRange;
}

/** An open capture and the scans that are running on it. Its files close only after they stop. */
export class CaptureReader {
  readonly #capture: OpenCapture;
  readonly #forcedTuning: Partial<Tuning>;
  readonly #closing = new AbortController();
  readonly #scans = new Set<{ close(): Promise<void> }>();

  constructor(capture: OpenCapture, forcedTuning: Partial<Tuning> = {}) {
    this.#capture = capture;
    this.#forcedTuning = forcedTuning;
  }

  /** Fires with the caller's signal, or when the capture is closed. */
  stopSignal(signal: AbortSignal | undefined): AbortSignal {
    const closing = this.#closing.signal;
    return signal ? AbortSignal.any([signal, closing]) : closing;
  }

  get data(): CaptureData {
    throwIfAborted(this.#closing.signal);
    return this.#capture.data;
  }

  /** For a job that cannot take rows back. The caller passes the scan to `end`. */
  begin<Result>(
    task: ScanTask<Result>,
    request: ScanRequest,
    sortedInstances?: ReadonlySet<string>,
  ): Scan<Result> {
    const scan = new Scan<Result>(this.data, task, {
      ...request,
      signal: this.stopSignal(request.signal),
      tuning: { ...DEFAULT_TUNING, ...request.tuning, ...this.#forcedTuning },
      sortedInstances,
    });
    this.#scans.add(scan);
    return scan;
  }

  async end(scan: { close(): Promise<void> }): Promise<void> {
    await scan.close();
    this.#scans.delete(scan);
  }

  /** Rows reach `consume` in time order. If that turns out to need sorting, it starts afresh. */
  async run<Value, Result>(
    task: ScanTask<Result>,
    request: ScanRequest,
    consume: (scan: Scan<Result>) => Promise<Value>,
  ): Promise<Value> {
    const sortedInstances = new Set<string>();
    for (;;) {
      const scan = this.begin<Result>(task, request, sortedInstances);
      try {
        return await consume(scan);
      } catch (error) {
        throwIfAborted(this.#closing.signal);
        if (!(error instanceof ClockStepped)) throw error;
        sortedInstances.add(error.instance);
      } finally {
        await this.end(scan);
      }
    }
  }

  async close(): Promise<void> {
    this.#closing.abort(new RingmillError('CAPTURE_CLOSED', 'the capture is closed'));
    await Promise.all([...this.#scans].map((scan) => this.end(scan)));
    this.#capture.files.closeAll();
  }
}

/** As `reader.run`, which is what it does if the source may restart. */
export async function runSource<Value, Result>(
  reader: CaptureReader,
  {
    task,
    request,
    mayRestart,
  }: { task: ScanTask<Result>; request: ScanRequest; mayRestart: boolean },
  consume: (scan: Scan<Result>) => Promise<Value>,
): Promise<Value> {
  if (mayRestart) return reader.run(task, request, consume);
  const scan = reader.begin<Result>(task, request);
  return consume(scan).finally(() => reader.end(scan));
}
