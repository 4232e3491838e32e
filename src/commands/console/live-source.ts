// The running kernel, traced in an instance of the console's own.

import { tmpdir } from 'node:os';
import { asRingmillError, orElse, systemErrorText } from '../../base/error.js';
import { withCommas } from '../../base/text.js';
import type { EventSource } from '../../format/event-format.js';
import { mergeMetadata } from '../../format/metadata/check.js';
import type { Metadata, ModuleDeclaration } from '../../format/metadata/model.js';
import type { CaptureData } from '../../input/capture.js';
import { OpenFiles } from '../../input/file.js';
import { withDeclaredMarkers } from '../../input/markers.js';
import { storeTaskNames } from '../../input/rewrite/task-names.js';
import { LanguageFacts } from '../../language/filter/kernel-facts.js';
import { declareModule } from '../../live/emit/declare.js';
import { listEvents, matchKernelEvents } from '../../live/kernel-events.js';
import type { LiveOptions } from '../../live/options.js';
import { LiveRun } from '../record/run.js';
import { listenAt } from './listener.js';
import { KEPT_EVENT_COUNT, LiveMemory } from './live-memory.js';
import type { ConsoleSource, Host, Watcher } from './source.js';
import { type ConsoleScope, MARKER_TABLE } from './spec.js';
import { TriggerWatch } from './trigger.js';
import type { CaptureRange } from './view.js';

export const OWN_EVENTS = { test: { fields: { count: 'u32', text: 'string' } } } as const;
/** Of the events that the console writes itself. */
export const OWN_MODULE: ModuleDeclaration = declareModule('console', { events: OWN_EVENTS });

export class LiveSource implements ConsoleSource {
  scope: ConsoleScope;
  /** While it is false, events are dropped as they come. */
  isCapturing = true;
  /** Whether the trigger is what stopped the capturing. */
  hasTriggered = false;
  /** Each sees every event, also during a pause. */
  readonly taps: Set<Watcher> = new Set();
  readonly #run: LiveRun;
  readonly #host: Host;
  readonly #memory: LiveMemory;
  /** Settles when the recording ends, and never rejects. */
  readonly #pumping: Promise<void>;
  #trigger = new TriggerWatch();
  #watching: { watcher: Watcher; end(error?: unknown): void; busy?: Promise<void> } | null = null;
  #stopListening = (): void => {};
  #failure: unknown;

  static async open(options: LiveOptions, modules: Metadata, host: Host): Promise<LiveSource> {
    const events = [MARKER_TABLE, ...(options.events ?? [])];
    const run = await LiveRun.open({ ...options, events }, tmpdir());
    try {
      if (events.length > 1) run.session.loadSymbols();
      return new LiveSource(run, modules, host);
    } catch (error) {
      await run.close();
      throw error;
    }
  }

  private constructor(run: LiveRun, modules: Metadata, host: Host) {
    this.#run = run;
    this.#host = host;
    this.scope = this.scopeWith(modules);
    this.#memory = new LiveMemory(run.session.data);
    run.session.start();
    try {
      this.#stopListening = listenAt(this.instancePath);
    } catch (error) {
      host.note(`warning: programs will not send their events here: ${systemErrorText(error)}`);
    }
    this.#pumping = this.#pump().catch((error) => {
      this.#failure = error;
      if (!this.#watching) host.note(`tracing has stopped: ${asRingmillError(error).message}`);
      this.#watching?.end(error);
    });
  }

  get instancePath(): string {
    return this.#run.session.instancePath;
  }

  /** Markers are kept raw, so other metadata also applies to those that have come already. */
  scopeWith(given: Metadata): ConsoleScope {
    const modules = mergeMetadata([given, [OWN_MODULE]]);
    return {
      facts: new LanguageFacts(withDeclaredMarkers(this.#run.session.data, modules)),
      modules,
    };
  }

  /** Throws for a pattern that matches no event of the kernel. */
  requireEvents(patterns: readonly string[]): EventSource[] {
    return matchKernelEvents(listEvents(this.#run.session.control.tracefs), patterns);
  }

  /** Whether the kernel has such events, and none of them is traced. */
  omits(pattern: string): boolean {
    const traced = new Set(this.#run.session.data.events.map(({ table }) => table));
    return orElse(
      false,
      () => !this.requireEvents([pattern]).some(({ table }) => traced.has(table)),
    );
  }

  describe(): string[][] {
    const { reader, eventCount, lostEventCount } = this.#run.summarize();
    return [
      ['capture', `${this.instancePath}, by ${reader}`],
      ['kernel', this.scope.facts.capture.kernel ?? ''],
      ['state', this.#failure ? 'failed' : this.isCapturing ? 'running' : 'paused'],
      ['events', `${withCommas(eventCount)} seen, ${withCommas(lostEventCount)} lost`],
      ['memory', `the last ${withCommas(KEPT_EVENT_COUNT)} events`],
    ];
  }

  resume(): void {
    if (this.#failure) throw this.#failure;
    if (!this.isCapturing) this.rearm();
    this.isCapturing = true;
  }

  rearm(): void {
    this.#trigger = new TriggerWatch();
    this.hasTriggered = false;
  }

  withMemory<Value>(job: (stretch: CaptureRange) => Promise<Value>): Promise<Value> {
    return this.#memory.use((data) => this.withDecoded(data, job));
  }

  /** The recording closes its own lists of tasks as it goes, so the job gets a copy. */
  async withDecoded<Value>(
    data: CaptureData,
    job: (stretch: CaptureRange) => Promise<Value>,
  ): Promise<Value> {
    const files = new OpenFiles();
    try {
      const taskNames = storeTaskNames(this.#run.session.taskNames, files);
      return await job({ data: this.#decoded({ ...data, taskNames }) });
    } finally {
      files.closeAll();
    }
  }

  async watch(watcher: Watcher, signal: AbortSignal): Promise<void> {
    this.resume();
    let stop = (): void => {};
    try {
      await new Promise<void>((resolve, reject) => {
        this.#watching = { watcher, end: (error) => (error ? reject(error) : resolve()) };
        stop = resolve;
        signal.addEventListener('abort', stop);
        if (signal.aborted) stop();
      });
    } finally {
      const busy = this.#watching?.busy;
      this.#watching = null;
      signal.removeEventListener('abort', stop);
      await busy;
    }
  }

  async close(): Promise<void> {
    try {
      this.#stopListening();
    } finally {
      this.isCapturing = false;
      this.#run.session.stop('request');
      await this.#pumping;
      await this.#memory.close();
      await this.#run.close();
      for (const warning of this.#run.session.warnings) this.#host.note(`warning: ${warning}`);
    }
  }

  #decoded(data: CaptureData): CaptureData {
    const { events, instances } = this.scope.facts.capture;
    const { markerTypes } = instances[0];
    return { ...data, events, instances: [{ ...data.instances[0], markerTypes }] };
  }

  async #pump(): Promise<void> {
    for await (const segment of this.#run.segments(this.#run.session.flushPace)) {
      await segment.use(async (data) => {
        if (this.isCapturing) await this.#capture(data);
        for (const tap of this.taps) await tap({ data: this.#decoded(data) });
      });
    }
  }

  async #capture(raw: CaptureData): Promise<void> {
    const [{ scope }, trigger, data] = [this, this.#trigger, this.#decoded(raw)];
    const to = (await trigger.findStop({ data }, this.#host.triggerPlan(scope))) ?? undefined;
    await this.#memory.add({ data: raw, to });
    const watching = this.#watching;
    if (watching) {
      watching.busy = watching.watcher({ data, to }).catch(watching.end);
      await watching.busy;
    }
    if (to === undefined) return;
    this.isCapturing = false;
    this.hasTriggered = true;
    this.#host.onTrigger(trigger.firedTime as bigint, scope);
    this.#watching?.end();
  }
}
