// Throws for a histogram that ringmill takes and Linux 6.12 does not.

import { sumOf } from '../../../base/sum.js';
import type { EventSource } from '../../../format/event-format.js';
import type { EventFields } from '../../filter/fields.js';
import type { Span } from '../../filter/span.js';
import { type HistSyntax, parseHist } from '../../hist/syntax.js';
import { type HistTrigger, isHist, triggersOf } from '../../trigger/program.js';
import type { TraceInstance } from '../instance.js';
import type { Tracefs } from '../tracefs.js';
import { type ActionNames, checkActions } from './actions.js';
import { requireAtMost } from './fields.js';
import {
  asVariable,
  firstOperandOf,
  type Operand,
  readExpression,
  UNKNOWN_OPERAND,
} from './operands.js';
import { checkClock } from './settings.js';

/** A histogram as the kernel would hold it. */
export interface KernelHist {
  readonly keys: readonly Operand[];
  readonly variables: ReadonlyMap<string, Operand>;
  /** What the kernel compares to tell two apart, besides their names and filters. */
  readonly signature: string;
}

export interface HistPlace {
  readonly tracefs: Tracefs;
  readonly instance: TraceInstance;
  readonly event: EventSource;
  /** It lacks those whose lines were refused. */
  readonly kernelHists: ReadonlyMap<HistTrigger, KernelHist>;
}

const MAX_KEY_COUNT = 3;
const MAX_VALUE_COUNT = 2;
const MAX_SORT_KEY_COUNT = 2;
const MAX_VARIABLE_COUNT = 16;
const MAX_ACTION_COUNT = 8;
const MAX_KEY_BYTES = 384;
const MAX_ENTRY_COUNT = 131_072n;

function histsOn({ triggerFiles }: TraceInstance, { id }: EventSource): HistTrigger[] {
  return triggerFiles.triggers.get(id)?.filter(isHist) ?? [];
}

/** ringmill trims every part. The kernel trims only a name, a clock and an action's parameters. */
function checkSpaces(whole: Span): void {
  for (const part of whole.splitUntrimmed(':')) {
    if (/^(?:name|clock)=/.test(part.text)) continue;
    const free = /^on\w+\(/.test(part.text)
      ? /\([^()]*\)\s*$/
      : /^[^=]*=(?<!^(?:keys?|val(?:ue)?s?|sort|size)=)/;
    const at = part.text.replace(free, ({ length }) => '_'.repeat(length)).search(/\s/);
    if (at >= 0) throw part.error('the kernel takes no space here', at);
    if (/^\s+keys?=/.test(part.text)) throw part.error('the kernel takes no space here');
  }
  if (whole.text.startsWith('if'))
    throw whole.error('the kernel takes this for the start of a filter');
}

function checkCounts({ keys, values, sortKeys, variables, actions, size }: HistSyntax): void {
  const implied = values.find(({ text }) => text === 'hitcount');
  requireAtMost(keys, MAX_KEY_COUNT, 'keys');
  requireAtMost(
    values.filter((value) => value !== implied),
    MAX_VALUE_COUNT,
    'values besides hitcount',
  );
  requireAtMost(sortKeys, MAX_SORT_KEY_COUNT, 'sort keys');
  requireAtMost(
    variables.map(({ name }) => name),
    MAX_VARIABLE_COUNT,
    'variables',
  );
  requireAtMost(
    actions.map(({ verb }) => verb),
    MAX_ACTION_COUNT,
    'actions',
  );
  if (size && size.toUnsigned() > MAX_ENTRY_COUNT) {
    throw size.error(`the kernel takes a size of at most ${MAX_ENTRY_COUNT}`);
  }
}

/** Returns the place of what it sorts by, and the direction. */
function checkSortKey(text: Span, operands: readonly Operand[]): string {
  const [name, direction] = text.cut('.');
  if (direction && !/^(?:a|de)scending$/.test(direction.text)) {
    throw direction.error('the kernel takes only .ascending or .descending on a sort key');
  }
  const index = operands.findIndex((operand) => operand.name === name.text);
  if (index < 0 && name.text !== 'hitcount') {
    const names = ['hitcount', ...operands.map((operand) => operand.name)].filter(Boolean);
    throw name.error(`the kernel can sort here only by: ${names.join(', ')}`);
  }
  return `${index} ${direction?.text === 'descending'}`;
}

/** The kernel does not compare constants, widths, or what an expression is made of. */
function signatureOf({
  kind,
  name,
  type,
  modifier,
  sizeBytes,
  isSigned,
  isTime,
  isMicroseconds,
}: Operand): string {
  return [
    kind,
    kind === 'field' && [name, type],
    modifier,
    sizeBytes,
    isSigned,
    isTime,
    isMicroseconds,
  ].join();
}

function namesAt(place: HistPlace, syntax: HistSyntax): Omit<ActionNames, 'keys' | 'variables'> {
  const { tracefs, instance, kernelHists } = place;
  const { events, facts } = tracefs;
  const eventNamed = (text: string): EventSource | undefined =>
    events.all.find(({ system, name }) => `${system}.${name}` === text);
  return {
    fields: facts.fieldsOf(place.event),
    formulas: new Map(syntax.variables.map(({ name, formula }) => [name.text, formula])),
    otherVariable(eventName, name) {
      const on = (text: string): HistTrigger[] => {
        const event = eventNamed(text);
        return event ? histsOn(instance, event) : [];
      };
      const matched = syntax.actions.flatMap(({ subject }) => on(subject.text));
      const hists = eventName
        ? on(eventName)
        : [...matched, ...triggersOf(instance.triggerFiles).filter(isHist)];
      const owner = hists.find(({ hist }) => hist.variables.some((other) => other.name === name));
      return owner ? (kernelHists.get(owner)?.variables.get(name) ?? UNKNOWN_OPERAND) : null;
    },
    fieldsNamed(name): EventFields {
      const event = eventNamed(name.text);
      if (!event) throw name.error("the kernel needs an event's whole name here, as SYSTEM.EVENT");
      return facts.fieldsOf(event);
    },
    syntheticFields: (name) => facts.fieldsOf(events.syntheticNamed(name)),
    keysOf: ({ event }) =>
      histsOn(instance, event).map((hist) => kernelHists.get(hist)?.keys ?? null),
  };
}

function checkAmongOthers(
  place: HistPlace,
  syntax: HistSyntax,
  signature: string,
  filterText: string | null,
): void {
  const { tracefs, instance, event, kernelHists } = place;
  const name = syntax.name?.text ?? null;
  const signatureFor = (hist: HistTrigger): string | undefined => kernelHists.get(hist)?.signature;
  // Unlike ringmill, the kernel shares a name among all instances.
  const all = [...tracefs.instances.values()].flatMap(({ triggerFiles }) =>
    triggersOf(triggerFiles),
  );
  const namesakes = all.filter(isHist).filter(({ hist }) => hist.name === name);
  if (syntax.name && namesakes.some((hist) => (signatureFor(hist) ?? signature) !== signature)) {
    throw syntax.name.error('the kernel needs the same fields, of the same types, under one name');
  }
  const isUpdate = (['pause', 'cont', 'clear'] as const).some((word) => syntax.switches.has(word));
  const isTwin = (other: HistTrigger): boolean =>
    other.hist.name === name &&
    other.filterText === filterText &&
    signatureFor(other) === signature;
  if (!isUpdate && histsOn(instance, event).some(isTwin)) {
    throw syntax.whole.error(
      'the kernel takes this for a histogram that the event has, as it does not compare widths, numbers or expressions; give it a name=',
    );
  }
}

export function checkHist(
  place: HistPlace,
  parameters: Span,
  filterText: string | null,
  isRemoval: boolean,
): KernelHist {
  const syntax = parseHist(parameters);
  checkSpaces(parameters);
  checkCounts(syntax);
  const names = namesAt(place, syntax);
  const read = (formula: Span): Operand => readExpression(formula, names);
  const values = syntax.values.filter(({ text }) => text !== 'hitcount').map(read);
  const variables = new Map<string, Operand>();
  for (const { name, formula } of syntax.variables) {
    variables.set(name.text, asVariable(read(formula)));
    names.formulas.set(name.text, firstOperandOf(formula));
  }
  const keys = syntax.keys.map(read);
  const keyBytes = sumOf(keys, ({ sizeBytes }) => Math.ceil(sizeBytes / 8) * 8);
  if (keyBytes > MAX_KEY_BYTES) {
    throw syntax.keys[0].error(
      `the kernel has ${MAX_KEY_BYTES} bytes for the keys, and these take ${keyBytes}; a dynamic string takes 256`,
    );
  }
  const sortKeys = syntax.sortKeys.map((key) => checkSortKey(key, [...values, ...keys]));
  const signature = JSON.stringify([
    [values, [...variables.values()], keys].map((operands) => operands.map(signatureOf)),
    [...variables.keys()],
    sortKeys.length > 0 ? sortKeys : ['-1 false'],
    syntax.actions.map(({ handler, subject, verb, parameters: list }) => [
      handler,
      ...[subject, verb, ...list].map(({ text }) => text),
    ]),
  ]);
  if (isRemoval) return { keys, variables, signature };
  const { system, name: eventName } = place.event;
  const taken = syntax.variables.find(({ name }) =>
    names.otherVariable(`${system}.${eventName}`, name.text),
  );
  if (taken) {
    throw taken.name.error(
      'the event has this variable, so the kernel refuses it, even to pause or clear',
    );
  }
  if (
    variables.size + checkActions(syntax.actions, { ...names, keys, variables }) >
    MAX_VARIABLE_COUNT
  ) {
    throw syntax.actions[0].verb.error(
      `the kernel takes at most ${MAX_VARIABLE_COUNT} variables, and makes one for each field that an action uses`,
    );
  }
  if (syntax.clock && parameters.text.includes('common_timestamp')) checkClock(syntax.clock);
  checkAmongOthers(place, syntax, signature, filterText);
  return { keys, variables, signature };
}
