// What the names in one histogram mean: fields, its own variables, and those of other histograms.
import { suggestion } from '../../base/text.js';
import type { EventSource } from '../../format/event-format.js';
import { type EventFields, TIME } from '../filter/fields.js';
import type { Span } from '../filter/span.js';
import { isAtom, type OperandReader, parseHistFormula } from './formula.js';
import type { HistSpec, Reference, Term, Variable } from './spec.js';
import type { HistSyntax } from './syntax.js';
import { constantTerm, fieldTerm, HITCOUNT, type TermRole, withModifier } from './terms.js';

export interface PlacedHist {
  readonly event: EventSource;
  readonly hist: HistSpec;
}

/** The rest of the recipe so far. */
export interface Surroundings {
  readonly isClockInNanoseconds: boolean;
  hists(): readonly PlacedHist[];
  /** `name` is `system.event`. */
  eventNamed(name: Span): EventSource;
  fieldsOf(event: EventSource): EventFields;
  syntheticNamed(name: Span): EventSource;
  /** Makes `event` keep a field in a variable, under keys like these, and returns that histogram. */
  keepField(event: EventSource, field: Span, keys: readonly Term[]): HistSpec;
}

export interface QualifiedName {
  readonly event: EventSource | null;
  readonly name: Span;
  readonly modifier: Span | null;
}

export class HistScope implements OperandReader {
  readonly references: Reference[] = [];
  readonly variables: Variable[] = [];
  usesTime = false;
  readonly fields: EventFields;
  readonly surroundings: Surroundings;
  readonly #syntax: HistSyntax;
  readonly #matchedEvents: EventSource[];
  readonly #readsMicroseconds: boolean;

  constructor(syntax: HistSyntax, fields: EventFields, surroundings: Surroundings) {
    this.#syntax = syntax;
    this.fields = fields;
    this.surroundings = surroundings;
    this.#matchedEvents = syntax.actions
      .filter(({ handler }) => handler === 'onmatch')
      .map(({ subject }) => surroundings.eventNamed(subject));
    // In the kernel, one .usecs sets the unit of every timestamp in the histogram.
    this.#readsMicroseconds =
      surroundings.isClockInNanoseconds && syntax.whole.text.includes(`${TIME.name}.usecs`);
  }

  term(formula: Span, role: TermRole): Term {
    return parseHistFormula(formula, role, this);
  }

  /** Reads `name`, `name.modifier` or `system.event.name`. */
  qualify(text: Span): QualifiedName {
    const prefix = /^[^.$]+\.[^.]+(?=\.\D)/.exec(text.text)?.[0];
    const event = prefix ? this.surroundings.eventNamed(text.slice(0, prefix.length)) : null;
    const [name, modifier] = text.slice(prefix ? prefix.length + 1 : 0).cut('.');
    return { event, name, modifier };
  }

  atom(text: Span, role: TermRole): Term {
    if (/^\d/.test(text.text)) return constantTerm(text.toUnsigned());
    const { event, name, modifier } = this.qualify(text);
    if (name.text.startsWith('$')) {
      return withModifier(this.#variable(event, name.slice(1), role), modifier, role);
    }
    if (name.text === 'hitcount') return withModifier(HITCOUNT, modifier, role);
    if (event && event !== this.fields.event) {
      throw text.error("only an action's parameter can be a field of another event");
    }
    // The kernel's manual has a key name a variable without its $.
    const isVariable = this.#syntax.variables.some((other) => other.name.text === name.text);
    if (role === 'key' && isVariable && !this.fields.find(name.text)) {
      return withModifier(this.#variable(event, name, role), modifier, role);
    }
    const field = this.fields.require(name);
    this.usesTime ||= field === TIME;
    return withModifier(fieldTerm(field, name, this.#readsMicroseconds), modifier, role);
  }

  use({ expression, name }: Term): bigint | null {
    if (name === HITCOUNT.name) return null;
    let source = expression;
    if (expression.kind === 'reference') {
      const reference = this.references[expression.index];
      reference.isReadOnce = true;
      source = reference.hist.variables[reference.variable].term.expression;
    }
    return source.kind === 'constant' ? source.value : null;
  }

  ownVariable(name: string): Term | null {
    const index = this.variables.findIndex((variable) => variable.name === name);
    if (index < 0) return null;
    const named = { name, spelling: `$${name}`, modifier: null, isCompound: false };
    return { ...this.variables[index].term, ...named, expression: { kind: 'variable', index } };
  }

  /** Null if no other histogram has it. */
  otherVariable(event: EventSource | null, name: Span): Term | null {
    const owners = this.surroundings
      .hists()
      .filter(({ hist }) => hist.variables.some((variable) => variable.name === name.text));
    const near = owners.filter((owner) =>
      event ? owner.event === event : this.#matchedEvents.includes(owner.event),
    );
    const found = event || near.length > 0 ? near : owners;
    if (found.length === 0) return null;
    if (found.some(({ hist }) => hist.storeId !== found[0].hist.storeId)) {
      const example = `${found[0].event.system}.${found[0].event.name}.$${name.text}`;
      throw name.error(`several events have this variable; write such as ${example}`, -1);
    }
    return this.refer(found[0].hist, name.text, event ? `${event.system}.${event.name}.` : '');
  }

  refer(hist: HistSpec, name: string, prefix: string): Term {
    const variable = hist.variables.findIndex((other) => other.name === name);
    let index = this.references.findIndex(
      (other) => other.hist.storeId === hist.storeId && other.variable === variable,
    );
    if (index < 0) {
      const spelling = `${prefix}$${name}`;
      index = this.references.push({ hist, variable, spelling, isReadOnce: false }) - 1;
    }
    const { spelling } = this.references[index];
    const named = {
      name: spelling.replace(/^\$/, ''),
      spelling,
      modifier: null,
      isCompound: false,
    };
    return { ...hist.variables[variable].term, ...named, expression: { kind: 'reference', index } };
  }

  unknownVariable(name: Span): Error {
    const others = this.surroundings.hists().flatMap(({ hist }) => hist.variables);
    const names = [...this.variables, ...others].map((variable) => variable.name);
    const reason = `no histogram so far sets the variable $${name.text}`;
    return name.error(reason + suggestion(name.text, names), -1);
  }

  #variable(event: EventSource | null, name: Span, role: TermRole): Term {
    const isHere = !event || event === this.fields.event;
    const own = isHere && this.#syntax.variables.find((other) => other.name.text === name.text);
    // A variable that is just a field stands for that field.
    if (own && isAtom(own.formula) && !own.formula.text.includes('$')) {
      const term = this.atom(own.formula, role === 'key' ? 'operand' : role);
      return term.name === '' ? { ...term, name: name.text } : term;
    }
    if (role === 'key')
      throw name.error('a key can use a variable only if that is a plain field', -1);
    const term = this.otherVariable(event, name) ?? (isHere ? this.ownVariable(name.text) : null);
    if (!term) throw this.unknownVariable(name);
    return term;
  }
}
