// Applies the steps of a typed recipe, by writing each in the kernel's words.
import { invalidArgument, misuse } from '../../base/error.js';
import { findEvent, matchEvents } from '../../input/selection.js';
import { Span } from '../filter/span.js';
import type { Callback, Emit } from '../trigger/machine.js';
import { schedule } from './schedule.js';
import { parseShell } from './shell/parse.js';
import { checkStep } from './step-checks.js';
import type {
  EventHandler,
  HistAction,
  HistDefinition,
  HistOperand,
  RecipeStep,
  SyntheticDraft,
  SyntheticEmitter,
  SyntheticEvent,
  SyntheticFields,
  TriggerDefinition,
} from './steps.js';
import type { Tracefs } from './tracefs.js';

function spellOperand(operand: HistOperand, isInner = false): string {
  if (typeof operand !== 'object') return String(operand);
  if (!('field' in operand)) {
    const text = `${spellOperand(operand[0], true)}${operand[1]}${spellOperand(operand[2], true)}`;
    return isInner ? `(${text})` : text;
  }
  const { field, modifier } = operand;
  if (typeof modifier === 'string') return `${field}.${modifier}`;
  return 'buckets' in modifier
    ? `${field}.buckets=${modifier.buckets}`
    : `${field}.p${modifier.percentile}`;
}

function spellEffect(action: HistAction): string {
  if ('save' in action) return `save(${action.save})`;
  if (!('trace' in action)) return 'snapshot()';
  const { trace, values } = action;
  const names = Object.keys(trace.fields);
  if (String(Object.keys(values).sort()) !== String(names.toSorted())) {
    throw invalidArgument(
      `the values of ${trace.name}`,
      names.join(', '),
      Object.keys(values).join(', '),
    );
  }
  return `trace(${[trace.name, ...names.map((name) => values[name])]})`;
}

function spellAction(action: HistAction): string {
  if ('onMatch' in action)
    return `onmatch(${action.onMatch.replace(/[:/]/, '.')}).${spellEffect(action)}`;
  const [handler, name] =
    'onMax' in action ? ['onmax', action.onMax] : ['onchange', action.onChange];
  return `${handler}(${name.replace(/^\$?/, '$$')}).${spellEffect(action)}`;
}

export function spellHistDefinition(hist: HistDefinition): Span {
  const { keys = [], values = [], variables = {}, sort = [], actions = [] } = hist;
  const list = (name: string, items: readonly string[]): unknown =>
    items.length > 0 && `${name}=${items}`;
  const spellAll = (operands: readonly HistOperand[]): string[] =>
    operands.map((one) => spellOperand(one));
  const sortKeys = sort.map((key) =>
    typeof key === 'string' ? key : `${key.descending}.descending`,
  );
  const parts = [
    'hist',
    hist.name !== undefined && `name=${hist.name}`,
    list('keys', spellAll(keys)),
    list('vals', spellAll(values)),
    ...Object.entries(variables).map(([name, operand]) => `${name}=${spellOperand(operand)}`),
    list('sort', sortKeys),
    hist.size !== undefined && `size=${hist.size}`,
    hist.hitcount === false && 'nohitcount',
    hist.paused === true && 'pause',
    ...actions.map(spellAction),
  ];
  return triggerSpan(parts, hist.filter);
}

export function spellSwitch(trigger: TriggerDefinition): Span {
  const target =
    'target' in trigger && trigger.target?.replace(/^[^:/]*$/, '*:$&').replace('/', ':');
  return triggerSpan([trigger.command, target ?? false, trigger.count ?? false], trigger.filter);
}

export function spellSynthetic({ name, fields }: SyntheticEvent<SyntheticFields>): Span {
  const list = Object.entries(fields).map(([field, type]) => `${type} ${field}`);
  return Span.of(`${name} ${list.join('; ')}`, 'the synthetic event');
}

function triggerSpan(parts: readonly unknown[], filter: string | undefined): Span {
  const head = parts.filter((part) => part !== false).join(':');
  return Span.of(filter === undefined ? head : `${head} if ${filter}`, 'the trigger');
}

function emitterOf(emit: Emit): SyntheticEmitter {
  return {
    emit: ({ name }, values) => emit(name, values),
    begin<Fields extends SyntheticFields>({ name, fields }: SyntheticEvent<Fields>) {
      const values = new Map<string, unknown>();
      const draft: SyntheticDraft<Fields> = {
        set(field, value) {
          values.set(field, value);
          return draft;
        },
        add(value) {
          const field = Object.keys(fields).find((other) => !values.has(other));
          if (!field) throw misuse(`every field of ${name} is already set`);
          values.set(field, value);
          return draft;
        },
        end: () => emit(name, Object.fromEntries(values)),
      };
      return draft;
    },
  };
}

function callbackOf(handler: EventHandler): Callback {
  return (values, emit) => {
    const result: unknown = handler(values, emitterOf(emit));
    if (!(result instanceof Promise)) return;
    // Whatever it goes on to throw comes from the same mistake.
    result.catch(() => {});
    throw misuse("a recipe's function cannot be async, as the next event would not wait for it");
  };
}

export function applyStep(tracefs: Tracefs, step: RecipeStep): void {
  const { events, top } = tracefs;
  checkStep(step);
  if (step.kind === 'shell') {
    const lines = parseShell(step.text, step.sourceName);
    if (lines.length === 0) tracefs.warnings.add(`${step.sourceName} holds no command`);
    const { commands, warnings } = schedule(lines, 'all that is read of the capture');
    for (const warning of warnings) tracefs.warnings.add(warning);
    for (const command of commands) tracefs.apply(command);
    return;
  }
  if (step.kind === 'synthetic') {
    events.define(spellSynthetic(step.event));
    return;
  }
  top.isWritten = true;
  if (step.kind === 'call') {
    const event = findEvent(events.all, step.event);
    const filter = step.filter === undefined ? null : Span.of(step.filter, 'the filter').trim();
    const { id } = top.triggerFiles.addCall(event, filter, Span.of(step.event, 'the event'));
    top.callbacks.set(id, callbackOf(step.handler));
    top.namedEvents.add(event);
    return;
  }
  const matched = matchEvents(events.all, step.events);
  if (step.kind === 'enable') top.enable(matched, true);
  if (step.kind === 'filter')
    top.setFilter(matched, Span.of(step.filter, 'the filter').trim(), false);
  if (step.kind === 'hist') tracefs.addTrigger(top, matched, spellHistDefinition(step.hist));
  if (step.kind === 'trigger') tracefs.addTrigger(top, matched, spellSwitch(step.trigger));
}
