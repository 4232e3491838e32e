// Runs a stage over the chosen part of a capture, and hands out its results in time order.
import type { SliceFacts } from '../base/addon-types.js';
import { defaultThreadCount } from '../base/cores.js';
import { invalidArgument, throwIfAborted } from '../base/error.js';
import { EARLIEST_TIME, LATEST_TIME } from '../base/time.js';
import { takeTurn } from '../base/turns.js';
import type { CaptureData } from '../input/capture.js';
import { blockBytesOf, sizeBytesOf } from '../input/pages/ring.js';
import { type PlannedSlice, planSlices, type TimeRange } from '../input/pages/slices.js';
import {
  type Choice,
  type ChosenInstance,
  resolveSelection,
  type Selection,
} from '../input/selection.js';
import { BufferPool } from '../table/buffer-pool.js';
import { type Executor, InlineExecutor } from './executor.js';
import type { Job, SliceOutcome } from './slice-runner.js';
import { Tally } from './tally.js';
import type { StageSpec } from './task.js';

export interface Progress {
  /** Of pages, once unpacked. */
  doneBytes: number;
  totalBytes: number;
  eventCount: number;
}

/** How to run a long call. */
export interface RunOptions {
  /** How many workers decode. Default: one for each core, up to 8. */
  threads?: number;
  /** Fail on lost events or damage, instead of reading on. */
  strict?: boolean;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/** Tests shrink these, to reach with small captures what only large ones would. */
export interface Tuning {
  readonly sliceBytes: number;
  readonly batchRows: number;
  readonly readBytes?: number;
  /** Below this, starting workers costs more than they save. */
  readonly poolFromBytes: number;
  /** Below this, reading everything twice is cheap, and no step of the clock can be missed. */
  readonly surveyBelowBytes: number;
  /** The workers' results share buffers, as `SlabPool` describes. */
  readonly usesSlabs?: boolean;
}

export const DEFAULT_TUNING: Tuning = {
  sliceBytes: 16 << 20,
  batchRows: 1 << 14,
  poolFromBytes: 48 << 20,
  surveyBelowBytes: 16 << 20,
};

/** A symbol, so that it passes through every job's options without being one of them. */
export const FEED: unique symbol = Symbol('feed');

export interface ScanOptions extends Selection, RunOptions {
  /**
   * The successive stretches of a live recording, which are read in place of the capture's pages.
   * They have its events and its instance. Rows that were handed out cannot be taken back.
   */
  readonly [FEED]?: AsyncIterable<CaptureData>;
  readonly tuning: Tuning;
  /** Of the one instance that is chosen. */
  readonly part?: TimeRange;
  /**
   * If the clock is seen to step back after rows were handed out, a scan with this set throws
   * ClockStepped, and one without goes on with the late rows. It names the instances to sort.
   */
  readonly sortedInstances?: ReadonlySet<string>;
}

export interface SliceResult<Result> {
  readonly instance: string;
  readonly result: Result;
  readonly losses: SliceFacts['losses'];
  readonly gaps: SliceFacts['gaps'];
}

export class ClockStepped extends Error {
  readonly instance: string;

  constructor(instance: string) {
    super('the clock steps back');
    this.instance = instance;
  }
}

interface Leg {
  readonly job: Job;
  readonly slices: readonly PlannedSlice[];
}

const MOST_THREADS = 256;

function totalBytesOf(slices: readonly PlannedSlice[]): number {
  return slices.reduce((total, { sizeBytes }) => total + sizeBytes, 0);
}

export function checkThreads(threads = 1): void {
  if (Number.isInteger(threads) && threads >= 1 && threads <= MOST_THREADS) return;
  throw invalidArgument('threads', `a whole number from 1 to ${MOST_THREADS}`, threads);
}

export class Scan<Result, Request = never, Reply = never> {
  /** Give back here the buffers of results that are done with. */
  readonly pool: BufferPool = new BufferPool();
  readonly choice: Choice;
  readonly tally: Tally;
  #markStarted = (): void => {};
  /** Resolves once the first slices have been handed out, if there are any. */
  readonly started: Promise<void> = new Promise((resolve) => {
    this.#markStarted = resolve;
  });
  #capture: CaptureData;
  readonly #stage: StageSpec<unknown>;
  readonly #options: ScanOptions;
  #executor: Executor | undefined;
  #lastJob: Job | undefined;
  #doneBytes = 0;
  #totalBytes = 0;

  constructor(capture: CaptureData, stage: StageSpec<unknown>, options: ScanOptions) {
    checkThreads(options.threads);
    this.#capture = capture;
    this.#stage = stage;
    this.#options = options;
    this.choice = resolveSelection(capture, options);
    this.tally = new Tally(capture, this.choice, options);
  }

  /** Starts the workers ahead of the plan, unless a window may leave them little to do. */
  async #warmUp(): Promise<void> {
    const { instances } = this.choice;
    if (this.#options.part || this.#options[FEED]) return;
    if (instances.every(({ first, last }) => first === EARLIEST_TIME && last === LATEST_TIME)) {
      await this.#start(instances.reduce((total, instance) => total + sizeBytesOf(instance), 0));
    }
  }

  /** One instance after another. Call it once. */
  async *results(): AsyncGenerator<SliceResult<Result>> {
    const { strict, sortedInstances, [FEED]: feed } = this.#options;
    if (strict) this.tally.requireWhole(false);
    await this.#warmUp();
    if (!feed) yield* this.#read(this.choice.instances, sortedInstances);
    for await (const capture of feed ?? []) {
      this.#capture = capture;
      yield* this.#read(resolveSelection(capture, this.#options).instances, undefined);
    }
    if (strict) this.tally.requireWhole(true);
  }

  async *#read(
    instances: readonly ChosenInstance[],
    sortedInstances: ScanOptions['sortedInstances'],
  ): AsyncGenerator<SliceResult<Result>> {
    const legs: Leg[] = [];
    for (const instance of instances) {
      legs.push(
        await this.#plan(
          instance,
          sortedInstances?.has(instance.name) ? instance.first : undefined,
        ),
      );
    }
    this.#totalBytes += totalBytesOf(legs.flatMap(({ slices }) => slices));
    const executor = await this.#start(this.#totalBytes);
    for (const leg of legs) {
      const { instance } = leg.job;
      const failed = yield* this.#runLeg(executor, leg);
      if (!failed) continue;
      if (failed !== leg.slices[0] && sortedInstances) throw new ClockStepped(instance.name);
      if (failed !== leg.slices[0])
        this.tally.note('some rows may have come after rows with later times');
      const sorted = await this.#plan(
        instance,
        failed === leg.slices[0] ? instance.first : failed.first,
      );
      this.#totalBytes +=
        totalBytesOf(sorted.slices) - totalBytesOf(leg.slices.slice(leg.slices.indexOf(failed)));
      yield* this.#runLeg(executor, sorted);
    }
  }

  /** Hands the stage other work, once a result has come. The buffers behind `moved` go with it. */
  async perform(request: Request, moved: readonly ArrayBufferView[]): Promise<Reply> {
    if (!this.#executor || !this.#lastJob) throw new Error('the scan has not started');
    return (await this.#executor.run(this.#lastJob, { request }, moved)) as Reply;
  }

  async close(): Promise<void> {
    this.#options.signal?.removeEventListener('abort', this.#stop);
    await this.#executor?.close();
  }

  readonly #stop = (): void => void this.close().catch(() => {});

  async #start(sizeBytes: number): Promise<Executor> {
    if (this.#executor) return this.#executor;
    const { tuning, signal } = this.#options;
    const threads = this.#options.threads ?? defaultThreadCount();
    const usefulThreads = Math.min(threads, Math.ceil((2 * sizeBytes) / tuning.sliceBytes));
    const usesPool = usefulThreads > 1 && sizeBytes >= tuning.poolFromBytes;
    const pooled = usesPool ? await import('./pool-executor.js') : null;
    throwIfAborted(signal);
    this.#executor = pooled
      ? new pooled.PoolExecutor(this.pool, usefulThreads)
      : new InlineExecutor(this.pool);
    // The workers then drop their slices, which the caller would otherwise have to wait for.
    signal?.addEventListener('abort', this.#stop);
    return this.#executor;
  }

  async #plan(instance: ChosenInstance, resumedAt: bigint | undefined): Promise<Leg> {
    const { tuning, signal, part } = this.#options;
    throwIfAborted(signal);
    const blockBytes = blockBytesOf(instance, tuning.readBytes);
    const { slices, survey } = await planSlices(instance, {
      isBigEndian: this.#capture.isBigEndian,
      part,
      blockBytes,
      sliceBytes: tuning.sliceBytes,
      tapers: true,
      surveys: sizeBytesOf(instance) < tuning.surveyBelowBytes,
      resumedAt,
      signal,
    });
    if (survey) this.tally.note("a CPU's clock steps back, so its events were sorted by time");
    if (survey && part && !part.isClockKnownToStep) {
      this.tally.note('other parts may not count the events of this one in common_tiebreak');
    }
    const { eventIds, pids } = this.choice;
    const job: Job = {
      capture: { ...this.#capture, instances: [] },
      choice: { eventIds, pids },
      instance,
      survey,
      blockBytes,
      batchRows: tuning.batchRows,
      usesSlabs: tuning.usesSlabs,
      stage: this.#stage,
    };
    return { job, slices };
  }

  /** Returns the slice in which the clock stepped back, if there is one. */
  async *#runLeg(
    executor: Executor,
    { job, slices }: Leg,
  ): AsyncGenerator<SliceResult<Result>, PlannedSlice | null> {
    const { signal, strict, onProgress } = this.#options;
    const instance = job.instance.name;
    const running: Promise<unknown>[] = [];
    let startedCount = 0;
    const fill = (): void => {
      while (running.length < executor.width && startedCount < slices.length) {
        const task = executor.run(job, { slice: slices[startedCount++] });
        task.catch(() => {}); // Its turn to be awaited may never come.
        running.push(task);
      }
    };
    for (const slice of slices) {
      throwIfAborted(signal);
      fill();
      this.#markStarted();
      await takeTurn(signal);
      const outcome = (await running
        .shift()
        ?.finally(() => throwIfAborted(signal))) as SliceOutcome<Result>;
      if (outcome.facts.isDisordered) {
        await Promise.allSettled(running);
        return slice;
      }
      this.#lastJob = job;
      this.tally.add(instance, outcome);
      if (strict) this.tally.requireWhole(false);
      const { losses, gaps } = outcome.facts;
      yield { instance, result: outcome.result, losses, gaps };
      this.#doneBytes += slice.sizeBytes;
      const [doneBytes, totalBytes] = [Math.round(this.#doneBytes), Math.round(this.#totalBytes)];
      onProgress?.({ doneBytes, totalBytes, eventCount: this.tally.eventCount });
    }
    await takeTurn(signal);
    return null;
  }
}
