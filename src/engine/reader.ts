import { misuse, RingmillError, throwIfAborted } from '../base/error.js';
import { listSome } from '../base/text.js';
import type { CaptureData } from '../input/capture.js';
import { OpenFiles } from '../input/file.js';
import type { OpenCapture } from '../input/open.js';
import { withRestarts } from './restart.js';
import { DEFAULT_TUNING, Scan, type ScanRequest, type Tuning } from './scan.js';
import type { ScanTask } from './slice-runner.js';

/** An open capture and the scans that are running on it. Its files close only after they stop. */
export class CaptureReader {
  readonly #capture: OpenCapture;
  readonly #forcedTuning: Partial<Tuning>;
  #closing = new AbortController();
  #scans = new Set<{ close(): Promise<void> }>();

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
    const { data, members } = this.#capture;
    if (!members) return data;
    const names = listSome(members.map(({ name }) => name));
    throw misuse(
      `the data set has several captures (${names}), and only SQL reads them as one; name one, as in DIR/capture=${members[0].name}`,
    );
  }

  /** What is added to them closes with the capture. */
  get files(): OpenFiles {
    return this.#capture.files;
  }

  /** The captures of a data set, by name; or else this one, with none. They close with it. */
  async members(): Promise<[name: string | null, CaptureReader][]> {
    const { members, files } = this.#capture;
    if (!members) return [[null, this]];
    const readers: [string, CaptureReader][] = [];
    for (const { name, open } of members) {
      const data = { ...(await open()), inputIds: files.inputIds };
      readers.push([name, new CaptureReader({ data, files: new OpenFiles() }, this.#forcedTuning)]);
    }
    return readers;
  }

  /** The same capture, described by `data`. To close either is to close both. */
  withData(data: CaptureData): CaptureReader {
    const reader = new CaptureReader({ ...this.#capture, data }, this.#forcedTuning);
    reader.#closing = this.#closing;
    reader.#scans = this.#scans;
    return reader;
  }

  /** The caller closes the scan. */
  begin<Result>(task: ScanTask<Result>, request: ScanRequest): Scan<Result> {
    const scan = new Scan(this.data, task, {
      ...request,
      signal: this.stopSignal(request.signal),
      tuning: { ...DEFAULT_TUNING, ...request.tuning, ...this.#forcedTuning },
    });
    this.#scans.add(scan);
    scan.onClosed = () => this.#scans.delete(scan);
    return scan;
  }

  /**
   * Rows reach `consume` in time order. If that turns out to need sorting, it is called again,
   * unless reading has effects that cannot be taken back.
   */
  run<Value, Result>(
    task: ScanTask<Result>,
    request: ScanRequest & { readonly hasEffects?: boolean },
    consume: (scan: Scan<Result>) => Promise<Value>,
  ): Promise<Value> {
    return withRestarts(async (sorted) => {
      const scan = this.begin(task, {
        ...request,
        sorted: request.hasEffects ? undefined : sorted,
      });
      try {
        return await consume(scan);
      } catch (error) {
        throwIfAborted(this.#closing.signal);
        throw error;
      } finally {
        await scan.close();
      }
    });
  }

  async close(): Promise<void> {
    this.#closing.abort(new RingmillError('CAPTURE_CLOSED', 'the capture is closed'));
    await Promise.all([...this.#scans].map((scan) => scan.close()));
    this.#capture.files.closeAll();
  }
}
