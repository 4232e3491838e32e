// Hands a live session's segments to the jobs that read captures.
import { asRingmillError, misuse, RingmillError } from '../../base/error.js';
import { counted } from '../../base/text.js';
import type { CaptureReader } from '../../engine/reader.js';
import { FEED } from '../../engine/scan.js';
import type { CaptureData } from '../../input/capture.js';
import type { OpenFiles } from '../../input/file.js';
import type { LiveOptions } from '../../live/options.js';
import { type CaptureSegment, readerOf } from '../../live/segment.js';
import { type FileReading, LiveSession, type Pace, type StopReason } from '../../live/session.js';
import { openWorstCase, type WorstCase } from '../../live/worst-case.js';

/** How a live recording went. */
export interface LiveSummary {
  reader: 'mmap' | 'read';
  /** Of those that were read or written. */
  eventCount: number;
  /** How many the kernel lost among them. */
  lostEventCount: number;
  stoppedBy: StopReason;
  /** As a shell gives it. Null with no command, or with one that outlived SIGTERM. */
  commandStatus: number | null;
  /** What the recipe's `cat` lines name; with none, each histogram that the kernel kept. */
  readings: FileReading[];
  /** With a latency tracer: its worst case, or null if it measured nothing. */
  worstLatencyUs?: number | null;
  warnings: string[];
}

/** For jobs that want speed, and need not show anything before the end. */
export const BULK_PACE: { readonly everyBytes: number } = { everyBytes: 64 << 20 };

export class LiveRun {
  readonly session: LiveSession;
  readonly #maxEvents: number;
  readonly #signal: AbortSignal | undefined;
  readonly #spoolFolder: string;
  readonly #counts = { eventCount: 0, lostEventCount: 0 };
  readonly #held: CaptureSegment[] = [];
  readonly #readers: CaptureReader[] = [];
  #worst: Pick<LiveSummary, 'worstLatencyUs'> = {};
  #worstCaseFiles: OpenFiles | undefined;
  #isRead = false;

  /** Sets everything up. Reading starts the recording, if `session.start` has not. */
  static async open(options: LiveOptions, spoolFolder: string): Promise<LiveRun> {
    const session = await LiveSession.open(options, spoolFolder);
    if (session.derived?.needsSymbols) session.loadSymbols();
    return new LiveRun(session, options, spoolFolder);
  }

  private constructor(
    session: LiveSession,
    { maxEvents, signal }: LiveOptions,
    spoolFolder: string,
  ) {
    this.session = session;
    this.#maxEvents = maxEvents ?? Number.POSITIVE_INFINITY;
    this.#signal = signal;
    this.#spoolFolder = spoolFolder;
  }

  /** As `allSegments`, but a recording that is cut short ends with an error. */
  async *segments(pace: Pace, signal?: AbortSignal): AsyncGenerator<CaptureSegment> {
    yield* this.allSegments(pace, signal);
    const { shortfall } = this.session;
    if (shortfall) throw new RingmillError('OUTPUT_FAILED', shortfall);
  }

  /** The session's segments, cut off once they hold `maxEvents` events in all. */
  async *allSegments(pace: Pace, signal?: AbortSignal): AsyncGenerator<CaptureSegment> {
    this.#beginReading();
    try {
      for await (const whole of this.session.segments(pace, signal)) {
        const kept = await this.#keepAllowed(whole, signal ?? this.#signal);
        this.#counts.eventCount += kept.eventCount;
        this.#counts.lostEventCount += kept.lostCount;
        yield kept;
      }
    } finally {
      // Nobody else can read, so what came after this would only fill the disk.
      this.session.stop('request');
    }
  }

  /** Waits for the end, and gives the recording as a capture that can be read many times. */
  async whole(signal?: AbortSignal): Promise<CaptureData> {
    if (this.session.keepsWorstCase) {
      return this.#open(await this.worstCase('plain', signal), signal);
    }
    for await (const segment of this.allSegments({}, signal)) this.#held.push(segment);
    return this.#held[0].data;
  }

  /** Of a latency tracer, once the recording stops. */
  async worstCase(form: 'latency' | 'plain', signal?: AbortSignal): Promise<WorstCase> {
    this.#beginReading();
    const worstCase = await this.session.worstCase(form, signal);
    this.#worst = { worstLatencyUs: worstCase.latencyUs };
    this.#counts.eventCount = worstCase.eventCount;
    return worstCase;
  }

  /** An option that makes a job on `session.data` follow the recording. */
  feed(pace: Pace, signal?: AbortSignal): { [FEED]: AsyncIterable<CaptureData> } {
    return { [FEED]: this.#feed(pace, signal) };
  }

  /** What a job reads, and options for it. With no pace, this waits for the whole recording. */
  async follow(
    pace: Pace | null,
    signal?: AbortSignal,
  ): Promise<[CaptureReader, { [FEED]?: AsyncIterable<CaptureData> }]> {
    if (pace === null) return [this.readerOf(await this.whole(signal)), {}];
    return [this.readerOf(this.session.data), this.feed(pace, signal)];
  }

  /** A reader that `close` stops before it closes the recording's files. */
  readerOf(data: CaptureData): CaptureReader {
    const reader = readerOf(data);
    this.#readers.push(reader);
    return reader;
  }

  summarize(): LiveSummary {
    const { reader, stoppedBy, commandStatus, readings, warnings } = this.session;
    const ending = { stoppedBy: stoppedBy ?? 'request', commandStatus };
    return { reader, ...this.#counts, ...ending, ...this.#worst, readings, warnings };
  }

  async close(): Promise<void> {
    await Promise.all(this.#readers.splice(0).map((reader) => reader.close()));
    await this.session.closeGently();
    for (const segment of this.#held.splice(0)) segment.close();
    this.#worstCaseFiles?.closeAll();
  }

  #beginReading(): void {
    if (this.#isRead) {
      const remedy = 'to read it many times, use collect()';
      throw misuse(`a live capture is read only once; ${remedy}`);
    }
    this.#isRead = true;
  }

  async #open(worstCase: WorstCase, signal?: AbortSignal): Promise<CaptureData> {
    const { data, files } = await openWorstCase(worstCase, this.session.data, signal);
    this.#worstCaseFiles = files;
    return data;
  }

  async #keepAllowed(whole: CaptureSegment, signal?: AbortSignal): Promise<CaptureSegment> {
    const leftCount = this.#maxEvents - this.#counts.eventCount;
    if (whole.eventCount < leftCount) return whole;
    this.session.stop('maxEvents');
    const { joinWithin } = await import('../cut/record-spool.js');
    try {
      const kept = await joinWithin(
        [whole.data],
        { lastIndex: leftCount - 1 },
        this.#spoolFolder,
        signal,
      );
      whole.close();
      return kept;
    } catch (error) {
      if (asRingmillError(error).code !== 'OUTPUT_FAILED') {
        whole.close();
        throw error;
      }
      const most = counted(this.#maxEvents, 'event');
      this.session.warnings.push(`the disk had no room to cut the recording down to ${most}`);
      return whole;
    }
  }

  async *#feed(pace: Pace, signal?: AbortSignal): AsyncGenerator<CaptureData> {
    for await (const segment of this.allSegments(pace, signal)) {
      // If the job fails, workers may still be reading, so the files stay open until `close`.
      this.#held.push(segment);
      if (segment.hasPages) yield segment.data;
      for (const done of this.#held.splice(0)) done.close();
    }
  }
}
