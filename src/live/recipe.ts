// Applies a recipe to the buffer of a live recording. Whichever buffer it names stands for that one.

import { misuse, type RingmillError } from '../base/error.js';
import { matchesGlob } from '../base/glob.js';
import type { Span } from '../language/filter/span.js';
import { filterTextWarnings } from '../language/filter/warnings.js';
import { DYNAMIC_FILES, dynamicLines } from '../language/recipe/dynamic-events.js';
import {
  isListedIn,
  isRemovedBy,
  parseRemoval,
  type Removable,
  type Removal,
} from '../language/recipe/removal.js';
import { schedule } from '../language/recipe/schedule.js';
import { rulesOf, type SetupOptions, stepsOf } from '../language/recipe/setup.js';
import { fileAndLineOf, pathSpanOf, textSpanOf } from '../language/recipe/shell/origin.js';
import { parseShell, type ShellCommand, type ShellWrite } from '../language/recipe/shell/parse.js';
import { checkStep } from '../language/recipe/step-checks.js';
import type { RecipeStep } from '../language/recipe/steps.js';
import { spellHistDefinition, spellSwitch, spellSynthetic } from '../language/recipe/typed.js';
import type { Control } from './control.js';
import { type DynamicEvent, parseDynamicEvent, parseSyntheticEvent } from './dynamic-event.js';
import type { EventSetup } from './event-setup.js';
import { Refusal } from './tracefs.js';

type Step = Exclude<RecipeStep, { kind: 'shell' }> | ShellCommand;

/** Reading these would take events from the recording, or wait for ever. */
const EVENT_STREAMS = /(?:^|\/)(?:trace|trace_pipe(?:_raw)?|snapshot_raw)$/;
const INSTANCE = /^instances\/([^/]+)(?:\/|$)/;

function fail(command: ShellCommand, reason: string): RingmillError {
  return pathSpanOf(command).error(reason);
}

/** For a line of a `trigger` file. */
function triggerWarnings(text: string): string[] {
  return filterTextWarnings(/[\s:]if\s(.*)/s.exec(text)?.[1] ?? '');
}

function warningsOf(step: Step): string[] {
  if (step.kind === 'cat' && step.cuts.length > 0) {
    return [
      `${fileAndLineOf(step.origin)}: head and tail are passed over, so the whole file is printed`,
    ];
  }
  if ('text' in step && step.path.endsWith('/filter')) return filterTextWarnings(step.text);
  if ('text' in step && step.path.endsWith('/trigger')) return triggerWarnings(step.text);
  if (step.kind === 'filter') return filterTextWarnings(step.filter);
  if (step.kind === 'hist') return filterTextWarnings(step.hist.filter ?? '');
  return step.kind === 'trigger' ? filterTextWarnings(step.trigger.filter ?? '') : [];
}

export class LiveRecipe {
  /** The files to read once recording has stopped. */
  readonly reads: string[] = [];
  readonly warnings: string[] = [];
  /** False if the recipe leaves `tracing_on` at 0, for a trigger to switch on. */
  startsOn = true;
  readonly #steps: Step[];
  /** Those that the recipe's text has defined. One event may have several probes. */
  #definitions: DynamicEvent[] = [];

  constructor(recipe: unknown) {
    this.#steps = stepsOf(recipe).flatMap((step): Step[] => {
      checkStep(step);
      if (step.kind !== 'shell') return [step];
      const lines = parseShell(step.text, step.sourceName);
      const { commands, warnings } = schedule(lines, 'the whole recording');
      this.warnings.push(...warnings);
      return [...commands];
    });
    this.warnings.push(...new Set(this.#steps.flatMap(warningsOf)));
    const buffers = new Set<string>();
    for (const step of this.#steps) {
      if (!('text' in step) || DYNAMIC_FILES.includes(step.path)) continue;
      buffers.add(INSTANCE.exec(step.path)?.[1] ?? '');
      if (buffers.size > 1) throw fail(step, 'a live recipe can write to only one buffer');
    }
  }

  /** The last that the recipe chooses. */
  get tracer(): string | undefined {
    return this.#steps
      .flatMap((step) => ('text' in step && step.path.endsWith('current_tracer') ? step.text : []))
      .at(-1)
      ?.trim();
  }

  /** Adds the warnings for the filters and triggers that come beside the recipe. */
  warnAbout({ filter, triggers }: Pick<SetupOptions, 'filter' | 'triggers'>): void {
    const textsOf = (name: string, rules: unknown): string[] =>
      rulesOf(name, rules).map(([, text]) => text);
    const filters = typeof filter === 'string' ? [filter] : textsOf('filter', filter);
    const ofTriggers = textsOf('triggers', triggers).flatMap(triggerWarnings);
    this.warnings.push(...new Set([...filters.flatMap(filterTextWarnings), ...ofTriggers]));
  }

  apply(control: Control, events: EventSetup): void {
    for (const step of this.#steps) {
      if (!('path' in step)) {
        applyTyped(step, control, events);
        continue;
      }
      try {
        this.#applyCommand(step, control, events);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        throw fail(step, error.message);
      }
    }
  }

  #applyCommand(command: ShellCommand, control: Control, events: EventSetup): void {
    const pattern = command.path.replace(INSTANCE, '');
    if (command.kind === 'mkdir' || command.kind === 'rmdir') {
      if (pattern !== '') throw fail(command, 'only instances/NAME can be made or removed');
      return;
    }
    const files = expand(pattern, control);
    const isDebugRead = command.kind === 'cat' && pattern.endsWith('/hist_debug');
    if (files.length === 0 && isDebugRead && expand(pattern.replace(/_debug$/, ''), control)[0]) {
      const reason = 'this kernel was built without hist_debug, so nothing is printed; read hist';
      this.warnings.push(`${fileAndLineOf(command.origin)}: ${reason}`);
    } else if (files.length === 0) {
      throw fail(command, `this kernel has no file ${pattern}`);
    }
    for (const file of files) {
      if (!('text' in command)) {
        if (!EVENT_STREAMS.test(file)) this.reads.push(file);
        else this.warnings.push(`cat ${file} prints nothing, as its events are in the recording`);
      } else if (DYNAMIC_FILES.includes(file)) {
        this.#writeDynamic(file, command, control);
      } else if (file === 'tracing_on') {
        if (!/^\s*\d+\s*$/.test(command.text)) throw fail(command, 'expected 0 or 1 for this file');
        this.startsOn = Number(command.text) !== 0;
      } else if (file !== 'error_log') {
        events.set(file, command.text, command.kind);
      }
    }
  }

  /** Emptying the file, or removing a name, reaches only the recording's own events. */
  #writeDynamic(file: string, write: ShellWrite, control: Control): void {
    if (write.kind === 'write') this.#remove(control, (event) => isListedIn(file, event));
    for (const line of dynamicLines(textSpanOf(write))) {
      const given = parseRemoval(line);
      if (!given) {
        const event = (file === 'synthetic_events' ? parseSyntheticEvent : parseDynamicEvent)(line);
        control.define(event);
        this.#definitions.push(event);
        continue;
      }
      const removal = withFileOffset(given, line);
      if (
        !this.#remove(control, (event) => isListedIn(file, event) && isRemovedBy(removal, event))
      ) {
        throw line.error('a live recipe can remove only the events that it defined');
      }
    }
  }

  /** Returns whether it removed any. */
  #remove(control: Control, isChosen: (event: Removable) => boolean): boolean {
    const own = [...new Set([...this.#definitions, ...control.defined.values()])];
    const chosen = own.filter((event) =>
      isChosen({ ...event, details: event.definition.split(' ').slice(1) }),
    );
    const tableOf = ({ system, name }: DynamicEvent): string => `${system}/${name}`;
    const tables = new Set(chosen.map(tableOf));
    // The newest go first, as an event probe holds on to an older event.
    for (const [table, event] of [...control.defined].toReversed()) {
      if (tables.has(table)) control.undefine(event);
    }
    this.#definitions = own.filter((event) => !chosen.includes(event));
    for (const event of this.#definitions) if (tables.has(tableOf(event))) control.define(event);
    return chosen.length > 0;
  }
}

/** A uprobe may name its place by a function, but its definition holds the offset. */
function withFileOffset(removal: Removal, line: Span): Removal {
  const [place = '', ...fields] = removal.details;
  if (!/\/.*:/.test(place)) return removal;
  const { definition } = parseDynamicEvent(line.standIn(`p:name ${place}`));
  return { ...removal, details: [definition.split(' ')[1], ...fields] };
}

/** The files that a path with globs names. */
function expand(pattern: string, control: Control): string[] {
  let found = [''];
  for (const part of pattern.split('/')) {
    found = found.flatMap((folder) => {
      const names = /[*?[]/.test(part)
        ? control.tracefs.list(control.folder + folder).filter((name) => matchesGlob(part, name))
        : [part];
      return names.map((name) => `${folder}${name}/`);
    });
  }
  const files = found.map((path) => path.slice(0, -1));
  // A glob must not lead into somebody else's instance.
  return files.filter(
    (file) => !/^instances(?:\/|$)/.test(file) && control.tracefs.has(control.locate(file)),
  );
}

function applyTyped(step: Exclude<Step, ShellCommand>, control: Control, setup: EventSetup): void {
  if (step.kind === 'call') {
    throw misuse("the kernel cannot call a recipe's function; give that recipe to `replay`");
  }
  if (step.kind === 'synthetic') {
    control.define(parseSyntheticEvent(spellSynthetic(step.event)));
    return;
  }
  const events = setup.match([step.events]);
  if (step.kind === 'enable') setup.enable(events);
  else if (step.kind === 'filter') setup.replaceFilter(events, step.filter);
  else if (step.kind === 'hist') setup.addTrigger(events, spellHistDefinition(step.hist).text);
  else {
    const { text } = spellSwitch(step.trigger);
    // A target may leave out its system, which the kernel needs.
    const named = text.replace(
      /:\*:(\w+)/,
      (_, name) => `:${setup.match([`*:${name}`])[0].system}:${name}`,
    );
    setup.addTrigger(events, named);
  }
}
