// Checks the `onmatch`, `onmax` and `onchange` parts of a histogram.
import { counted } from '../../base/text.js';
import type { EventSource } from '../../format/event-format.js';
import type { FieldRef } from '../filter/fields.js';
import type { Span } from '../filter/span.js';
import type { HistScope } from './scope.js';
import type { Action, Effect, Term, Variable } from './spec.js';
import type { ActionSyntax } from './syntax.js';

/** The variable in which an event keeps a field for another event's action. */
export function keptFieldName(field: string): string {
  return `synthetic_${field}`;
}

function typeOf({ holds, type, sizeBytes }: Pick<Term, 'holds' | 'type' | 'sizeBytes'>): string {
  if (holds === 'number') return `${type} (${counted(sizeBytes, 'byte')})`;
  return holds === 'text' ? 'a string' : 'a stack';
}

function checkFit(term: Term, field: FieldRef, parameter: Span): void {
  const isSameNumber = term.type === field.type || term.sizeBytes === field.sizeBytes;
  if (term.holds === field.kind && (term.holds !== 'number' || isSameNumber)) return;
  const wanted = typeOf({ ...field, holds: field.kind as Term['holds'] });
  throw parameter.error(`this is ${typeOf(term)}, but the field ${field.name} is ${wanted}`);
}

export class ActionBinder {
  readonly saved: Variable[] = [];
  readonly #scope: HistScope;
  readonly #keys: readonly Term[];

  constructor(scope: HistScope, keys: readonly Term[]) {
    this.#scope = scope;
    this.#keys = keys;
  }

  bind(syntax: ActionSyntax): Action {
    const { handler, subject, verb, parameters } = syntax;
    const listed = parameters.map(({ text }) => text).join();
    const spelling = `${handler}(${subject.text}).${verb.text}(${listed})`;
    const watched = handler === 'onmatch' ? -1 : this.#watched(subject);
    return { handler, watched, effect: this.#effect(syntax), spelling };
  }

  #watched(subject: Span): number {
    const index = this.#scope.variables.findIndex(({ name }) => `$${name}` === subject.text);
    if (index < 0)
      throw subject.error('expected a variable that this histogram sets, such as $lat');
    if (this.#scope.variables[index].term.holds !== 'number') {
      throw subject.error('only a number can be watched');
    }
    return index;
  }

  #effect(syntax: ActionSyntax): Effect {
    const { handler, verb, parameters } = syntax;
    if (verb.text !== 'save' && verb.text !== 'snapshot') return this.#trace(syntax);
    if (handler === 'onmatch') throw verb.error(`${verb.text}() goes with onmax or onchange`);
    if (verb.text === 'snapshot') {
      if (parameters.length > 0) throw parameters[0].error('snapshot() takes no parameters');
      return { kind: 'snapshot' };
    }
    if (this.saved.length > 0) throw verb.error('a histogram may have only one save()');
    if (parameters.length === 0) throw verb.error('save() needs the fields to keep');
    for (const parameter of parameters) {
      this.saved.push({ name: parameter.text, term: this.#scope.atom(parameter, 'operand') });
    }
    return { kind: 'save' };
  }

  #trace({ handler, subject, verb, parameters }: ActionSyntax): Effect {
    const { surroundings } = this.#scope;
    const [name, ...given] = verb.text === 'trace' ? parameters : [verb, ...parameters];
    if (!name) throw verb.error("trace() needs a synthetic event's name, and then its values");
    const event = surroundings.syntheticNamed(name);
    const { declared } = surroundings.fieldsOf(event);
    const fields = declared.slice(declared.findIndex((field) => field.name === 'common_pid') + 1);
    if (given.length !== fields.length) {
      const has = `${event.name} has ${counted(fields.length, 'field')}`;
      throw name.error(`${has}, but is given ${counted(given.length, 'value')}`);
    }
    const matched = handler === 'onmatch' ? surroundings.eventNamed(subject) : null;
    const values = given.map((parameter, index) => {
      const term = this.#parameter(parameter, matched);
      checkFit(term, fields[index], parameter);
      return term.expression;
    });
    return { kind: 'trace', eventId: event.id, values };
  }

  #parameter(parameter: Span, matched: EventSource | null): Term {
    const scope = this.#scope;
    if (/^\d/.test(parameter.text)) return scope.atom(parameter, 'operand');
    const { event, name, modifier } = scope.qualify(parameter);
    const isHere = !event || event === scope.fields.event;
    if (name.text.startsWith('$')) {
      if (modifier) throw modifier.error('a variable takes no modifier here');
      const bare = name.slice(1);
      const term = (isHere && scope.ownVariable(bare.text)) || scope.otherVariable(event, bare);
      if (!term) throw scope.unknownVariable(bare);
      return term;
    }
    const owner = isHere ? (scope.fields.find(name.text) || event ? null : matched) : event;
    if (!owner || (!event && !scope.surroundings.fieldsOf(owner).find(name.text))) {
      return scope.atom(parameter, 'operand');
    }
    if (modifier) throw modifier.error("another event's field takes no modifier");
    const hist = scope.surroundings.keepField(owner, name, this.#keys);
    return scope.refer(hist, keptFieldName(name.text), '');
  }
}
