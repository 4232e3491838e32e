// Finds the lines of a recipe that Linux 6.12 would refuse, though ringmill takes them.

import { errorOf, misuse } from '../../../base/error.js';
import { counted } from '../../../base/text.js';
import type { EventSource } from '../../../format/event-format.js';
import { matchEvents } from '../../../input/selection.js';
import type { LanguageFacts } from '../../filter/kernel-facts.js';
import { Span } from '../../filter/span.js';
import { type HistTrigger, isHist } from '../../trigger/program.js';
import { DYNAMIC_FILES } from '../dynamic-events.js';
import type { TraceInstance } from '../instance.js';
import { stepsOf } from '../setup.js';
import { pathSpanOf, textSpanOf } from '../shell/origin.js';
import { parseShell, type ShellCommand, type ShellWrite } from '../shell/parse.js';
import type { RecipeStep } from '../steps.js';
import { splitInstancePath, Tracefs } from '../tracefs.js';
import { applyStep, spellHistDefinition, spellSwitch } from '../typed.js';
import { checkDynamic } from './dynamic-events.js';
import { PAGE_BYTES } from './fields.js';
import { checkFilter } from './filter.js';
import type { KernelHist } from './hist.js';
import { checkSetting } from './settings.js';
import { checkTrigger } from './trigger.js';

const TOP_ONLY_FILES = [...DYNAMIC_FILES, 'saved_cmdlines_size'];

/** The tracers' own events have few files. A glob finds only the files that are there. */
function withFile(events: EventSource[], file: string, path: Span): EventSource[] {
  const hasFile = ({ system, name }: EventSource): boolean =>
    system !== 'ftrace' ||
    ['format', 'hist', 'hist_debug'].includes(file) ||
    (file === 'trigger' && name === 'print');
  if (!events.some(hasFile))
    throw path.error(`the kernel has no ${file} file for ${events[0].table}`);
  return events.filter(hasFile);
}

class Checker {
  readonly findings: string[] = [];
  readonly #tracefs: Tracefs;
  readonly #kernelHists = new Map<HistTrigger, KernelHist>();
  /** The histograms that the current line adds. They are recorded once it has been applied. */
  #newHists: { instance: TraceInstance; event: EventSource; hist: KernelHist }[] = [];
  #isTrigger = false;

  constructor(facts: LanguageFacts) {
    this.#tracefs = new Tracefs(facts, () => true);
  }

  addStep(step: RecipeStep): void {
    if (step.kind === 'shell') this.#addShell(step.text, step.sourceName);
    else
      this.#add(
        () => this.#checkTyped(step),
        () => applyStep(this.#tracefs, step),
      );
  }

  /** A refused line is applied all the same, so that it is not held against the lines after it. */
  #add(check: () => void, apply: () => void): void {
    this.#newHists = [];
    this.#isTrigger = false;
    const finding = errorOf(check);
    if (finding) this.findings.push(finding.message);
    // Only a write that a replay passes over can fail here. Unless it is a trigger's, it may be
    // about an event or a file that just the capture lacks.
    const mistake = errorOf(apply);
    if (mistake && !finding && this.#isTrigger) this.findings.push(mistake.message);
    if (mistake) return;
    for (const { instance, event, hist } of this.#newHists) {
      const last = instance.triggerFiles.triggers.get(event.id)?.at(-1);
      if (last && isHist(last) && !this.#kernelHists.has(last)) this.#kernelHists.set(last, hist);
    }
  }

  #addShell(text: string, sourceName: string): void {
    const writes = new Map<number, ShellWrite[]>();
    const shellsMistake = errorOf(() => {
      for (const line of parseShell(text, sourceName, { joinsQuotedLines: false })) {
        if (!('text' in line)) continue;
        const { pathOffset } = line.origin;
        if (!writes.get(pathOffset)?.unshift(line)) writes.set(pathOffset, [line]);
      }
    });
    if (shellsMistake) this.findings.push(shellsMistake.message);
    for (const command of parseShell(text, sourceName)) {
      if (command.kind === 'sleep') continue;
      const asTyped =
        ('text' in command && writes.get(command.origin.pathOffset)?.pop()) || command;
      this.#add(
        () => this.#checkCommand(asTyped),
        () => this.#tracefs.apply(command),
      );
    }
  }

  #checkCommand(command: ShellCommand): void {
    const tracefs = this.#tracefs;
    const path = pathSpanOf(command);
    const { name, parts } = splitInstancePath(command.path);
    const file = parts.join('/');
    const isRecorded = tracefs.facts.capture.instances.some((other) => other.name === name);
    if (command.kind === 'mkdir') return;
    if (name !== null && !tracefs.instances.has(name) && !isRecorded) {
      throw path.error(`the kernel has no instance "${name}" by now`);
    }
    if (command.kind === 'rmdir') return;
    if (name !== null && TOP_ONLY_FILES.includes(file)) {
      throw path.error(`the kernel has ${file} only at the top, not in an instance`);
    }
    let events: EventSource[] = [];
    if (parts[0] === 'events' && parts.length > 2) {
      const isMissing = errorOf(() => {
        events = tracefs.eventsAt(parts, path);
      });
      if (isMissing) return;
      events = withFile(events, parts[parts.length - 1], path);
    }
    if (!('text' in command)) return;
    const text = textSpanOf(command);
    const files = new Set(events.map(({ system, table }) => (parts.length === 3 ? system : table)));
    if (command.isRedirect && files.size > 1) {
      throw path.error('a shell cannot redirect to several files; write echo TEXT | tee -a FILES');
    }
    const backslashAt = text.text.search(/\\[ \t]*\n/);
    if (backslashAt >= 0) {
      throw text.error('a shell leaves this backslash in the text; join the lines', backslashAt);
    }
    if (DYNAMIC_FILES.includes(file)) checkDynamic(tracefs, file, text, command.kind === 'write');
    else if (command.onlyOpens) return;
    else if (parts[0] !== 'events') checkSetting(file, text.trim(), path);
    else if (!file.endsWith('enable')) {
      const lineEndAt = command.isRedirect ? text.text.indexOf('\n') : -1;
      if (lineEndAt >= 0)
        throw text.error('bash writes each line by itself; join the lines', lineEndAt);
      if (file.endsWith('filter')) this.#checkFilter(events, text, parts.length === 3);
      else {
        const instance = tracefs.instanceAt(name, path);
        // Opening the file comes before the write.
        for (const event of command.kind === 'write' ? events : [])
          instance.triggerFiles.truncate(event);
        this.#checkTrigger(instance, events, text);
      }
    }
  }

  #checkText(text: Span): void {
    if (text.text.trim() === '') {
      throw text.error(
        'the kernel refuses an empty line; clear a filter with 0, and a trigger file with : > FILE',
      );
    }
    if (Buffer.byteLength(text.text) + 1 >= PAGE_BYTES) {
      throw text.error(`the kernel takes at most ${PAGE_BYTES - 2} bytes here`);
    }
  }

  /** With `mayFitSome`, it is enough that one event takes it. */
  #checkFilter(events: readonly EventSource[], text: Span, mayFitSome: boolean): void {
    this.#checkText(text);
    if (text.text.trim() === '0') return;
    const { facts } = this.#tracefs;
    const mistakes = events.map((event) => errorOf(() => checkFilter(text, facts.fieldsOf(event))));
    if (mayFitSome && mistakes.includes(null)) return;
    // An event that has the fields gives the real reason.
    const found = mistakes.filter((mistake) => mistake !== null);
    if (found.length > 0)
      throw found.find(({ message }) => !message.includes('no field')) ?? found[0];
  }

  #checkTrigger(instance: TraceInstance, events: readonly EventSource[], text: Span): void {
    this.#isTrigger = true;
    this.#checkText(text);
    for (const event of events) {
      const place = { tracefs: this.#tracefs, instance, event, kernelHists: this.#kernelHists };
      const hist = checkTrigger(place, text.trim());
      if (hist && !text.text.includes('!hist')) this.#newHists.push({ instance, event, hist });
    }
  }

  #checkTyped(step: Exclude<RecipeStep, { kind: 'shell' }>): void {
    if (step.kind === 'call') {
      throw Span.of(step.event, 'the handler').error("the kernel cannot call a recipe's function");
    }
    if (step.kind === 'synthetic' || step.kind === 'enable') return;
    const { top, events } = this.#tracefs;
    const where = Span.of(step.events, 'the events');
    const matched = withFile(
      matchEvents(events.all, step.events),
      step.kind === 'filter' ? 'filter' : 'trigger',
      where,
    );
    if (step.kind === 'filter') {
      this.#checkFilter(matched, Span.of(step.filter, 'the filter'), true);
    } else if (step.kind === 'hist') {
      this.#checkTrigger(top, matched, spellHistDefinition(step.hist));
    } else {
      // A live recording gives a typed target its whole name.
      const { trigger } = step;
      const whole = 'target' in trigger && {
        target: events.one(Span.of(trigger.target, 'the target')).table,
      };
      this.#checkTrigger(top, matched, spellSwitch({ ...trigger, ...whole }));
    }
  }
}

/** Throws one error that names every such line. ringmill must have taken the recipe already. */
export function requirePortable(facts: LanguageFacts, recipe: unknown): void {
  const checker = new Checker(facts);
  for (const step of stepsOf(recipe)) checker.addStep(step);
  const { findings } = checker;
  if (findings.length === 0) return;
  const heading = `Linux 6.12 would refuse ${counted(findings.length, 'command')} of the recipe`;
  throw misuse([heading, ...findings].join('\n'));
}
