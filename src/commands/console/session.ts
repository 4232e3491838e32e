// The state of a console, which its commands read and change.
import { misuse } from '../../base/error.js';
import { counted, suggestion } from '../../base/text.js';
import type { Metadata } from '../../format/metadata/model.js';
import type { Decoding } from '../../input/decode-options.js';
import { filterTextWarnings } from '../../language/filter/warnings.js';
import type { LiveOptions } from '../../live/options.js';
import { type FileChoice, FileSource } from './file-source.js';
import { type LineStyle, Lines, showTime, type TimeMode } from './lines.js';
import { LiveSource } from './live-source.js';
import type { ConsoleSource, Host } from './source.js';
import {
  type ConsoleScope,
  checkWhere,
  describeSpec,
  eventsOf,
  type Spec,
  specChoices,
  testOfSpec,
} from './spec.js';
import type { TriggerPlan } from './trigger.js';
import { choiceOf, type EventChoice, type Rule, testOfRules } from './view.js';

export interface ConsoleOutput {
  /** Results. It resolves when more may be written. */
  print(lines: readonly string[]): Promise<void>;
  /** A message about the work. It may come while the prompt is showing. */
  note(text: string): void;
}

export class Session implements Host {
  source: ConsoleSource | null = null;
  rules: Rule[] = [];
  trigger: Spec | null = null;
  delayCount = 0;
  timeMode: TimeMode = 'absolute';
  decoding: Decoding;
  readonly firstModules: Metadata;
  readonly print: ConsoleOutput['print'];
  readonly note: ConsoleOutput['note'];
  sawDamage = false;
  readonly #liveOptions: LiveOptions;

  constructor(output: ConsoleOutput, decoding: Decoding, liveOptions: LiveOptions) {
    this.print = output.print;
    this.note = output.note;
    this.decoding = decoding;
    this.firstModules = decoding.modules ?? [];
    this.#liveOptions = liveOptions;
  }

  get modules(): Metadata {
    return this.decoding.modules ?? [];
  }

  requireSource(): ConsoleSource {
    if (this.source) return this.source;
    throw misuse('there is no capture yet: "load FILE" opens one, and "live" traces this machine');
  }

  /** A console that has no capture starts to trace. */
  async sourceToRun(): Promise<ConsoleSource> {
    return this.source ?? this.goLive();
  }

  async requireLive(command: string): Promise<LiveSource> {
    const source = await this.sourceToRun();
    if (source instanceof LiveSource) return source;
    throw misuse(`${command} needs the running kernel; "live" leaves the file and traces it`);
  }

  /** `events` are traced beside those that the console was started with. */
  async goLive(events: readonly string[] = []): Promise<LiveSource> {
    if (this.source instanceof LiveSource) {
      // A slip of the hand must not cost what has been captured.
      this.source.requireEvents(events);
      await this.close();
    }
    const options = this.#liveOptions;
    const all = { ...options, events: [...(options.events ?? []), ...events] };
    const source = await LiveSource.open(all, this.modules, this);
    await this.#replace(source);
    this.note(`tracing ${['markers', ...all.events].join(', ')} in ${source.instancePath}`);
    return source;
  }

  async load(choice: FileChoice, signal: AbortSignal): Promise<void> {
    const source = await FileSource.open(choice, this.decoding, this, signal);
    await this.#replace(source);
    const { warnings, damageCount, tables } = source.summary;
    const kinds = counted(tables.length, 'kind');
    this.note(`loaded ${counted(source.eventCount, 'event')} of ${kinds} from ${choice.path}`);
    for (const warning of warnings) this.note(`warning: ${warning}`);
    this.sawDamage ||= damageCount > 0;
  }

  /** Reads the same events anew. If that fails, nothing changes. */
  async redecode(change: Decoding, signal: AbortSignal): Promise<void> {
    const { source } = this;
    const decoding = { ...this.decoding, ...change };
    if (source instanceof LiveSource) source.scope = source.scopeWith(decoding.modules ?? []);
    if (source instanceof FileSource) {
      const reopened = await FileSource.open(source.choice, decoding, this, signal);
      const known = new Set(source.summary.warnings);
      for (const text of reopened.summary.warnings)
        if (!known.has(text)) this.note(`warning: ${text}`);
      if (decoding.tickRateHz === this.decoding.tickRateHz) reopened.stopTime = source.stopTime;
      this.source = reopened;
      await source.close();
    }
    this.decoding = decoding;
  }

  /** Throws for a filter that cannot work, and warns of names that match nothing. */
  check(spec: Spec): void {
    const scope = this.source?.scope;
    if (scope) checkWhere(spec, scope);
    for (const warning of filterTextWarnings(spec.where ?? '')) this.note(`warning: ${warning}`);
    this.#warnIfIdle(spec);
  }

  accepted(scope: ConsoleScope): EventChoice {
    return choiceOf(scope, (event) => testOfRules(this.rules, event, scope));
  }

  triggerPlan(scope: ConsoleScope): TriggerPlan | null {
    const { trigger, delayCount } = this;
    if (!trigger) return null;
    const event = choiceOf(scope, (source) => testOfSpec(trigger, source, scope));
    return { event, accepted: this.accepted(scope), delayCount };
  }

  onTrigger(firedTime: bigint, { facts }: ConsoleScope): void {
    const time = showTime(firedTime, facts.capture, this.decoding.tickRateHz);
    this.note(`the trigger fired at ${time}; "dump" shows what led to it, and "run" goes on`);
  }

  linesFor(scope: ConsoleScope, style: Partial<LineStyle> = {}): Lines {
    const { timeMode, decoding } = this;
    return new Lines(scope, { timeMode, tickRateHz: decoding.tickRateHz, ...style });
  }

  async close(): Promise<void> {
    const { source } = this;
    this.source = null;
    await source?.close();
  }

  async #replace(source: ConsoleSource): Promise<void> {
    const earlier = this.source;
    this.source = source;
    await earlier?.close();
    for (const { spec } of this.rules) this.#warnIfIdle(spec);
    if (this.trigger) this.#warnIfIdle(this.trigger);
  }

  #warnIfIdle(spec: Spec): void {
    const scope = this.source?.scope;
    if (!scope || Object.keys(spec).length === 0 || eventsOf(spec, scope).length > 0) return;
    const key = spec.event === undefined ? 'module' : 'event';
    const choices = specChoices([key], '', scope, this.modules);
    const given = spec[key];
    let hint = given === undefined || choices.includes(given) ? '' : suggestion(given, choices);
    if (given !== undefined && this.source instanceof LiveSource && this.source.omits(given)) {
      hint = `; "live ${given}" starts afresh, and traces it`;
    }
    this.note(`warning: no event here matches "${describeSpec(spec)}"${hint}`);
  }
}
