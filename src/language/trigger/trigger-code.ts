// Generates the code of an event's triggers.

import type { EventSource } from '../../format/event-format.js';
import { conditionCode } from '../filter/condition-code.js';
import { CPU, type FieldRef, STACK, TIEBREAK, TIME } from '../filter/fields.js';
import type { Halves } from '../filter/row-code.js';
import { addHitCode, type Effects } from '../hist/hit-code.js';
import { ORIGIN, ownFieldsOf } from './emitted.js';
import { type EventCode, SyntheticCode } from './event-code.js';
import { isHist, type Program, type SwitchTrigger, type Trigger } from './program.js';

export interface CodeSource {
  readonly program: Program;
  eventOf(eventId: number): EventSource;
  codeOf(event: EventSource): EventCode;
}

/** These act once their event is written. */
export function isPostTrigger({ command }: Trigger): boolean {
  return command === 'traceoff' || command === 'stacktrace';
}

/** A value as a field of this size and sign holds it. */
function narrowed({ low, high }: Halves, { kind, sizeBytes, isSigned }: FieldRef): Halves {
  if (kind !== 'number' || sizeBytes === 8) return { low, high };
  const unusedBits = 32 - sizeBytes * 8;
  const kept = `((${low} << ${unusedBits}) ${isSigned ? '>>' : '>>>'} ${unusedBits})`;
  return { low: kept, high: isSigned ? `${kept} >> 31` : '0' };
}

export class TriggerCode implements Effects {
  readonly #code: EventCode;
  readonly #source: CodeSource;

  constructor(code: EventCode, source: CodeSource) {
    this.#code = code;
    this.#source = source;
  }

  add(trigger: Trigger): void {
    const code = this.#code;
    const tests = [
      isHist(trigger) && `${code.shared('paused')}[${trigger.id}] === 0`,
      trigger.condition && conditionCode(code, trigger.condition),
    ];
    code.add(`if (${tests.filter(Boolean).join(' && ') || true}) {`);
    if (isHist(trigger)) addHitCode(code, trigger.hist, this);
    else if (trigger.command === 'call') this.#call(trigger.id);
    else this.#flip(trigger);
    code.add('}');
  }

  trace(eventId: number, values: readonly Halves[]): void {
    const code = this.#code;
    const event = this.#source.eventOf(eventId);
    const made = this.#source.codeOf(event);
    const registers = code.constant((runtime) => runtime.registersOf(event));
    this.#passOn(made.originNames);
    for (const [index, field] of ownFieldsOf(made.fields).entries()) {
      this.#put(registers, index * 2, narrowed(values[index], field));
    }
    code.add(`${code.constant((runtime) => runtime.handlerOf(event).handle)}(0);`);
  }

  snapshot(): void {
    this.#code.add(`${this.#code.switch('buffer')} ^= 3; ${this.#code.switch('snapshotCount')}++;`);
  }

  /** Lets the stack record of this event through, if it has one. */
  askForStack(buffer: string): void {
    const code = this.#code;
    code.add(`if (${code.textId(STACK)} !== 0) ${code.bySlot('askedStacks')} = ${buffer};`);
  }

  #put(words: string, at: number, { low, high }: Halves): void {
    this.#code.add(`${words}[${at}] = ${low}; ${words}[${at + 1}] = ${high};`);
  }

  #valueOf(field: FieldRef): Halves {
    const code = this.#code;
    return field.kind === 'number' ? code.number(field) : { low: code.textId(field), high: '0' };
  }

  #passOn(originNames: Iterable<string>): void {
    const code = this.#code;
    for (const name of originNames) {
      code.originNames.add(name);
      const field = name === TIEBREAK.name ? TIEBREAK : code.fields.find(name);
      // A synthetic event's origin is already in place.
      if (code instanceof SyntheticCode) continue;
      const value = field ? this.#valueOf(field) : { low: '0', high: '0' };
      this.#put(code.shared('origin'), ORIGIN[name], value);
    }
  }

  #call(triggerId: number): void {
    const code = this.#code;
    const { synthetic } = this.#source.program;
    // It may emit any synthetic event, and their triggers may want the stack.
    const wantsStack = synthetic.some(({ id }) => this.#usesStack(id));
    this.#passOn(Object.keys(ORIGIN).filter((name) => name !== STACK.name || wantsStack));
    const isShown = ({ kind }: FieldRef): boolean => kind === 'number' || kind === 'text';
    const fields = [TIME, CPU, ...code.fields.declared.filter(isShown)];
    const words = new Int32Array(fields.length * 2);
    const name = code.constant(() => words);
    for (const [index, field] of fields.entries()) this.#put(name, index * 2, this.#valueOf(field));
    code.add(`${code.constant((runtime) => () => runtime.call(triggerId, fields, words))}();`);
  }

  #usesStack(eventId: number): boolean {
    const triggers = this.#source.program.triggers.get(eventId) ?? [];
    return triggers.some(
      (trigger) =>
        trigger.command === 'stacktrace' ||
        (isHist(trigger) &&
          [...trigger.hist.keys, ...trigger.hist.variables.map(({ term }) => term)].some(
            ({ name }) => name === STACK.name,
          )),
    );
  }

  #flip({ id, command, target }: SwitchTrigger): void {
    const code = this.#code;
    const count = `${code.shared('counts')}[${id}]`;
    const value = Number(command === 'traceon' || command.startsWith('enable'));
    let state: string | null = null;
    if (command === 'traceon' || command === 'traceoff') state = code.switch('isOn');
    if (command.endsWith('_event')) state = `${code.shared('enabled')}[${target?.id}]`;
    // A switch spends its count only when it changes something.
    code.add(`if (${count} > 0 && ${state ? `${state} !== ${value}` : true}) { ${count}--;`);
    if (state) code.add(`${state} = ${value};`);
    if (command === 'snapshot') this.snapshot();
    if (command === 'stacktrace')
      this.askForStack(`${code.switch('isOn')} * ${code.switch('buffer')}`);
    if (target && command.endsWith('_hist')) {
      const hists = this.#source.program.triggers.get(target.id)?.filter(isHist) ?? [];
      code.add(...hists.map((hist) => `${code.shared('paused')}[${hist.id}] = ${1 - value};`));
    }
    code.add('}');
  }
}
