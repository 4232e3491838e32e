// A model of tracefs, which takes a recipe's commands one by one.

import { suggestion } from '../../base/text.js';
import { type EventSource, hasSwitch } from '../../format/event-format.js';
import type { LanguageFacts } from '../filter/kernel-facts.js';
import type { Span } from '../filter/span.js';
import { DYNAMIC_FILES, type Uses, writeDynamic } from './dynamic-events.js';
import { EventList } from './event-list.js';
import { TraceInstance } from './instance.js';
import { type FileWrite, parseSwitchValue, SETTINGS, setOption } from './settings.js';
import type { LineCut } from './shell/line-cut.js';
import { fileAndLineOf, pathSpanOf, textSpanOf } from './shell/origin.js';
import type { ShellCommand } from './shell/parse.js';

const EVENT_READS = ['hist', 'hist_debug', 'trigger', 'filter', 'enable', 'format'] as const;
const TOP_READS = [
  'trace',
  'trace_pipe',
  'snapshot',
  'tracing_on',
  'set_event',
  'set_event_pid',
  'set_event_notrace_pid',
  'set_ftrace_filter',
  'set_ftrace_notrace',
  'set_ftrace_pid',
  'set_ftrace_notrace_pid',
  'synthetic_events',
  'dynamic_events',
  'error_log',
] as const;

type ReadFile =
  | { readonly file: (typeof EVENT_READS)[number]; readonly event: EventSource }
  | { readonly file: 'group enable' | 'group filter'; readonly system: string | null }
  | { readonly file: (typeof TOP_READS)[number] };

/** One file of a `cat`. Those that share their `cuts` are cut together. */
export type FileRead = {
  readonly instance: TraceInstance;
  readonly cuts: readonly LineCut[];
} & ReadFile;

const MAX_INSTANCE_COUNT = 64;

/** `name` is null outside `instances`. `parts` are those of the path inside the instance. */
export function splitInstancePath(path: string): { name: string | null; parts: string[] } {
  const parts = path.split('/');
  const name = parts[0] === 'instances' ? (parts.splice(0, 2)[1] ?? '') : null;
  return { name, parts };
}

export class Tracefs implements Uses {
  readonly facts: LanguageFacts;
  readonly events: EventList;
  readonly top: TraceInstance;
  readonly instances: Map<string, TraceInstance> = new Map();
  readonly reads: FileRead[] = [];
  readonly warnings: Set<string> = new Set();
  readonly #isClockInNanoseconds: (instance: string) => boolean;

  constructor(facts: LanguageFacts, isClockInNanoseconds: (instance: string) => boolean) {
    this.facts = facts;
    this.events = new EventList(facts.capture);
    this.#isClockInNanoseconds = isClockInNanoseconds;
    this.top = this.#make('');
  }

  apply(command: ShellCommand): void {
    const path = pathSpanOf(command);
    const { name, parts } = splitInstancePath(command.path);
    if (command.kind === 'mkdir' || command.kind === 'rmdir') {
      if (!name || parts.length > 0) throw path.error('only instances/NAME can be made or removed');
      if (this.instances.size > MAX_INSTANCE_COUNT)
        throw path.error(`a recipe may make only ${MAX_INSTANCE_COUNT} instances`);
      if (command.kind === 'rmdir') this.instances.delete(name);
      else if (!this.instances.has(name)) this.#make(name);
      return;
    }
    const instance = this.instanceAt(name, path);
    if (command.kind === 'cat') {
      const files = this.#filesToRead(parts, path);
      for (const file of files) this.reads.push({ ...file, instance, cuts: command.cuts });
      if (files[0].file === 'hist_debug') {
        const reason = "hist_debug shows a kernel's internals, so nothing is printed; read hist";
        this.warnings.add(`${fileAndLineOf(command.origin)}: ${reason}`);
      }
    } else if ('text' in command) {
      const { events, facts } = this;
      const untrimmedText = textSpanOf(command);
      const texts = { text: untrimmedText.trim(), untrimmedText, onlyOpens: command.onlyOpens };
      const truncates = command.kind === 'write';
      const warn = (message: string): void => void this.warnings.add(message);
      this.#write({ instance, events, facts, ...texts, truncates, warn }, parts, path);
    }
  }

  hasTrigger(event: EventSource): boolean {
    return [...this.instances.values()].some(({ triggerFiles }) => triggerFiles.uses(event));
  }

  isEnabled(event: EventSource): boolean {
    return [...this.instances.values()].some((instance) => instance.isEnabled(event));
  }

  addTrigger(instance: TraceInstance, events: readonly EventSource[], line: Span): void {
    for (const event of events) {
      const trigger = instance.triggerFiles.write(event, line);
      if (trigger && events.length === 1) instance.namedEvents.add(event);
      if (trigger && 'target' in trigger && trigger.target)
        instance.namedEvents.add(trigger.target);
    }
  }

  #make(name: string): TraceInstance {
    const instance = new TraceInstance(
      name,
      this.events,
      this.facts,
      this.#isClockInNanoseconds(name),
    );
    this.instances.set(name, instance);
    return instance;
  }

  instanceAt(name: string | null, path: Span): TraceInstance {
    if (name === null) return this.top;
    const isRecorded = this.facts.capture.instances.some((instance) => instance.name === name);
    const instance = this.instances.get(name) ?? (isRecorded ? this.#make(name) : null);
    if (instance && name !== '') return instance;
    throw path.error(`there is no instance "${name}"; make it first with mkdir`);
  }

  /** The events of `events/FILE`, `events/SYSTEM/FILE` or `events/SYSTEM/EVENT/FILE`. */
  eventsAt(parts: readonly string[], path: Span): EventSource[] {
    if (parts.length === 2) return this.events.all.filter(hasSwitch);
    return this.events.match(parts[1], parts.length === 4 ? parts[2] : '*', path);
  }

  #write(write: FileWrite, parts: readonly string[], path: Span): void {
    const { instance, text } = write;
    const file = parts.join('/');
    const setting = SETTINGS.get(file);
    if (DYNAMIC_FILES.includes(file)) {
      writeDynamic(file, write, this);
      return;
    }
    instance.isWritten = true;
    if (setting) setting(write);
    else if (parts[0] === 'events') this.#writeEventFile(write, parts, path);
    else if (/^options\/[\w-]+$/.test(file)) setOption(write, parts[1], parseSwitchValue(text));
    else {
      const hint = suggestion(file, [...SETTINGS.keys(), ...DYNAMIC_FILES]);
      throw path.error(`writing to ${file} cannot be replayed on a capture${hint}`);
    }
  }

  #writeEventFile(
    { instance, text, untrimmedText, onlyOpens, truncates }: FileWrite,
    parts: readonly string[],
    path: Span,
  ): void {
    const file = parts[parts.length - 1];
    const files =
      parts.length > 4 ? [] : ['enable', 'filter', 'trigger'].slice(0, parts.length - 1);
    if (!files.includes(file)) {
      throw path.error(`there is no file ${parts.join('/')} to write${suggestion(file, files)}`);
    }
    const events = this.eventsAt(parts, path);
    if (file === 'enable') instance.enable(events, parseSwitchValue(text));
    if (file === 'filter' && !onlyOpens) instance.setFilter(events, untrimmedText, false);
    if (file !== 'trigger') return;
    for (const event of truncates ? events : []) instance.triggerFiles.truncate(event);
    if (text.text !== '') this.addTrigger(instance, events, text);
  }

  #filesToRead(parts: readonly string[], path: Span): ReadFile[] {
    const last = parts.at(-1) ?? '';
    const isOfEvent = parts[0] === 'events' && parts.length === 4;
    const eventFile = isOfEvent && EVENT_READS.find((file) => file === last);
    const topFile = parts.length === 1 && TOP_READS.find((file) => file === last);
    if (eventFile)
      return this.#eventsToRead(parts, path).map((event) => ({ file: eventFile, event }));
    if (topFile) return [{ file: topFile }];
    const isOfSystem = parts[0] === 'events' && parts.length === 3;
    if (last === 'enable' && parts[0] === 'events' && parts.length === 2) {
      return [{ file: 'group enable', system: null }];
    }
    if (isOfSystem && (last === 'enable' || last === 'filter')) {
      // The tracers' own system has no such files, so a glob passes it by.
      const systems = [...new Set(this.eventsAt(parts, path).map(({ system }) => system))];
      return systems
        .filter((system) => system !== 'ftrace' || systems.length === 1)
        .sort()
        .map((system) => ({ file: `group ${last}`, system }));
    }
    const hint = suggestion(last, isOfEvent ? EVENT_READS : TOP_READS);
    throw path.error(`reading ${parts.join('/')} cannot be replayed on a capture${hint}`);
  }

  /** In the order of a shell's glob. The tracers' events have no switch or filter for it to find. */
  #eventsToRead(parts: readonly string[], path: Span): EventSource[] {
    const events = this.eventsAt(parts, path);
    const hasFile = ({ system }: EventSource): boolean =>
      system !== 'ftrace' || parts[1] === system || !['enable', 'filter'].includes(parts[3]);
    return (events.some(hasFile) ? events.filter(hasFile) : events).sort((left, right) =>
      left.table < right.table ? -1 : 1,
    );
  }
}
