// Generates the code for one hit of a histogram.
import { compareHalves } from '../filter/condition-code.js';
import { type Halves, halvesOf, type RowCode, type RowRuntime } from '../filter/row-code.js';
import { carryCode, ExpressionCode, leavesOf } from './expression-code.js';
import type { Action, HistSpec, Term } from './spec.js';
import { type EntryLayout, type HistStore, keySumCode, layOutEntry, mixCode } from './store.js';

export interface HistRuntime extends RowRuntime {
  storeOf(hist: HistSpec): HistStore;
}

/** These add the code for what an action does outside its histogram. */
export interface Effects {
  trace(eventId: number, values: readonly Halves[]): void;
  snapshot(): void;
}

class HitCode<Runtime extends HistRuntime> {
  readonly #code: RowCode<Runtime>;
  readonly #hist: HistSpec;
  readonly #effects: Effects;
  readonly #layout: EntryLayout;
  readonly #expressions: ExpressionCode<Runtime>;
  readonly #store: string;
  /** Leaves the block of this histogram. */
  readonly #quit: string;
  #entry = '';

  constructor(code: RowCode<Runtime>, hist: HistSpec, effects: Effects, label: string) {
    this.#code = code;
    this.#hist = hist;
    this.#effects = effects;
    this.#layout = layOutEntry(hist);
    this.#expressions = new ExpressionCode(code);
    this.#store = this.#storeOf(hist);
    this.#quit = `break ${label};`;
  }

  add(): void {
    const { keys, values, variables, actions } = this.#hist;
    const expressions = this.#expressions;
    const terms = [...keys, ...values, ...variables.map(({ term }) => term)];
    const fields = terms
      .flatMap(({ expression }) => leavesOf(expression))
      .flatMap((leaf) => (leaf.kind === 'field' ? leaf.field : []));
    const checks = new Set(fields.map((field) => this.#code.hasValue(field)));
    this.#code.add(`if ((${[1, ...checks].join(' & ')}) === 0) ${this.#quit}`);
    const key = keys.map(({ expression }) => expressions.compute(expression));
    this.#readReferences(key);
    this.#enter(key);
    for (const [index, { term }] of variables.entries()) {
      const at = this.#layout.variables[index];
      expressions.variables.push(expressions.compute(term.expression));
      this.#put(at, expressions.variables[index]);
      this.#code.add(`${this.#word(at + 2)} = 1;`);
    }
    for (const [index, term] of values.entries()) this.#addValue(term, index);
    this.#addTo(this.#layout.hitcount, halvesOf(1n));
    for (const [index, action] of actions.entries()) this.#act(action, this.#layout.watched[index]);
  }

  #storeOf(hist: HistSpec): string {
    return this.#code.constant((runtime) => runtime.storeOf(hist), `store ${hist.storeId}`);
  }

  // `cells` is looked up each time: a synthetic event's hit on the same store may replace it.
  #word(at: number): string {
    return `${this.#store}.cells[${this.#entry} + ${at}]`;
  }

  #halves(at: number): Halves {
    return { low: this.#word(at), high: this.#word(at + 1) };
  }

  #put(at: number, { low, high }: Halves): void {
    this.#code.add(`${this.#word(at)} = ${low};`, `${this.#word(at + 1)} = ${high};`);
  }

  /** Returns the name of the entry with this key, which is 0 if there is none. */
  #find(store: string, key: readonly Halves[]): string {
    const code = this.#code;
    const words = key.flatMap(({ low, high }) => [low, high]);
    const [slots, cells] = [code.local(`${store}.slots`), code.local(`${store}.cells`)];
    const hash = mixCode(code.local(keySumCode(words)));
    const [slot, entry] = [code.newName(), code.newName()];
    const differs = words.map((word, at) => `${cells}[${entry} + ${at}] !== ${word}`).join(' || ');
    code.add(
      `let ${slot} = ${hash} >>> ${store}.slotShift, ${entry} = ${slots}[${slot}];`,
      `while (${entry} !== 0 && (${differs})) {`,
      `${slot} = (${slot} + 1) & (${slots}.length - 1); ${entry} = ${slots}[${slot}]; }`,
    );
    return entry;
  }

  #readReferences(key: readonly Halves[]): void {
    const code = this.#code;
    const entries = new Map<number, string>();
    const { values, references } = this.#hist;
    // The kernel reads those of the values first, and stops at the first that is not set.
    const ofValues = values
      .flatMap(({ expression }) => leavesOf(expression))
      .flatMap((leaf) => (leaf.kind === 'reference' ? leaf.index : []));
    for (const index of new Set([...ofValues, ...references.keys()])) {
      const { hist, variable, isReadOnce } = references[index];
      const store = this.#storeOf(hist);
      const entry = entries.get(hist.storeId) ?? this.#find(store, key.slice(0, hist.keys.length));
      entries.set(hist.storeId, entry);
      const at = layOutEntry(hist).variables[variable];
      const word = (offset: number): string => `${store}.cells[${entry} + ${at + offset}]`;
      code.add(`if (${entry} === 0 || ${word(2)} === 0) ${this.#quit}`);
      if (isReadOnce) code.add(`${word(2)} = 0;`);
      this.#expressions.references[index] = code.localHalves({ low: word(0), high: word(1) });
    }
  }

  #enter(key: readonly Halves[]): void {
    const code = this.#code;
    const { execname } = this.#layout;
    const entry = this.#find(this.#store, key);
    this.#entry = entry;
    code.add(`if (${entry} === 0) {`);
    // Entry 0 is where `addEntry` looks for the key.
    for (const [index, halves] of key.entries()) this.#put(index * 2, halves);
    code.add(`${entry} = ${this.#store}.addEntry();`, `if (${entry} === 0) ${this.#quit}`);
    if (execname !== null) {
      this.#expressions.execname = this.#word(execname);
      code.add(`${this.#word(execname)} = ${code.taskNameId('shownIdAt')};`);
    }
    code.add('}');
  }

  #addTo(at: number, value: Halves): void {
    const low = this.#code.local(`(${this.#word(at)} + ${value.low}) | 0`);
    const high = `${this.#word(at + 1)} + ${value.high} + ${carryCode(low, value.low)}`;
    this.#put(at, { low, high: `(${high}) | 0` });
  }

  #addValue({ expression, modifier, isSigned }: Term, index: number): void {
    const code = this.#code;
    const at = this.#layout.values[index];
    const value = this.#expressions.compute(expression);
    if (modifier === 'percentile') {
      code.add(`${this.#store}.addSample(${index}, ${this.#entry}, ${value.low}, ${value.high});`);
    } else if (modifier === 'min' || modifier === 'max') {
      const isFirst = compareHalves(this.#halves(this.#layout.hitcount), '==', halvesOf(0n), false);
      const beats = compareHalves(
        value,
        modifier === 'min' ? '<' : '>',
        this.#halves(at),
        isSigned,
      );
      code.add(`if (${isFirst} | ${beats}) {`);
      this.#put(at, value);
      code.add('}');
    } else {
      this.#addTo(at, value);
      if (modifier !== 'mean') return;
      const carry = compareHalves(this.#halves(at), '<', value, false);
      code.add(`${this.#word(at + 2)} += ${carry} + ${isSigned ? `(${value.high} >> 31)` : 0};`);
    }
  }

  #act({ handler, watched, effect }: Action, at: number): void {
    const code = this.#code;
    const expressions = this.#expressions;
    const value = expressions.variables[watched];
    const beats = (earlier: Halves): string =>
      compareHalves(value, handler === 'onmax' ? '>' : '!=', earlier, false);
    code.add(handler === 'onmatch' ? '{' : `if (${beats(this.#halves(at))}) {`);
    if (handler !== 'onmatch') this.#put(at, value);
    if (effect.kind === 'trace') {
      const values = effect.values.map((expression) => expressions.compute(expression));
      this.#effects.trace(effect.eventId, values);
    } else if (effect.kind === 'save') {
      for (const [index, { term }] of this.#hist.saved.entries()) {
        this.#put(this.#layout.saved[index], expressions.compute(term.expression));
      }
    } else {
      // A snapshot must also beat the value of the last one, whichever entry made that.
      const last = `${this.#store}.snapshot`;
      code.add(`if (${beats({ low: `${last}[1]`, high: `${last}[2]` })}) {`);
      code.add(
        `${last}[0] = ${this.#entry}; ${last}[1] = ${value.low}; ${last}[2] = ${value.high};`,
      );
      this.#effects.snapshot();
      code.add('}');
    }
    code.add('}');
  }
}

export function addHitCode<Runtime extends HistRuntime>(
  code: RowCode<Runtime>,
  hist: HistSpec,
  effects: Effects,
): void {
  const label = code.newName();
  code.add(`${label}: {`);
  new HitCode(code, hist, effects, label).add();
  code.add('}');
}
