// Splits what follows `hist:` into its parts, without knowing the event.
import { suggestion } from '../../base/text.js';
import type { Span } from '../filter/span.js';
import type { Action } from './spec.js';

export interface ActionSyntax {
  readonly handler: Action['handler'];
  /** The event or the variable. */
  readonly subject: Span;
  readonly verb: Span;
  readonly parameters: readonly Span[];
}

export interface HistSyntax {
  readonly whole: Span;
  keys: Span[];
  values: Span[];
  sortKeys: Span[];
  readonly variables: { name: Span; formula: Span }[];
  readonly actions: ActionSyntax[];
  name: Span | null;
  clock: Span | null;
  size: Span | null;
  readonly switches: Set<'pause' | 'cont' | 'clear' | 'nohitcount'>;
}

const MAX_PART_COUNT = 256;
const LISTS = new Map<string, 'keys' | 'values' | 'sortKeys'>([
  ['key', 'keys'],
  ['keys', 'keys'],
  ['val', 'values'],
  ['vals', 'values'],
  ['values', 'values'],
  ['sort', 'sortKeys'],
]);
const SWITCHES = new Map<string, 'pause' | 'cont' | 'clear' | 'nohitcount'>([
  ['pause', 'pause'],
  ['cont', 'cont'],
  ['continue', 'cont'],
  ['clear', 'clear'],
  ['nohitcount', 'nohitcount'],
  ['NOHC', 'nohitcount'],
]);
const HANDLERS = ['onmatch', 'onmax', 'onchange'] as const;

function listOf(list: Span): Span[] {
  const items = list.split(',');
  const empty = items.find(({ text }) => text === '');
  if (empty) throw empty.error('something is missing here');
  return items;
}

function parseAction(part: Span): ActionSyntax {
  const [head, rest] = part.cut('(');
  const handler = HANDLERS.find((known) => known === head.text);
  if (!handler || !rest) {
    const hint = suggestion(head.text, [...HANDLERS, ...SWITCHES.keys()]);
    throw part.error(`a histogram has no part "${head.text}"${hint}`);
  }
  const [subject, afterSubject] = rest.cut(')');
  if (!afterSubject) throw rest.error('this ( is never closed', -1);
  const [verb, parameters] = afterSubject.slice(1).cut('(');
  if (!afterSubject.text.startsWith('.') || !parameters) {
    throw afterSubject.error('expected an action here: .trace(...), .save(...) or .snapshot()');
  }
  if (!parameters.text.endsWith(')')) throw parameters.error('this ( is never closed', -1);
  const inside = parameters.slice(0, -1).trim();
  return { handler, subject: subject.trim(), verb, parameters: inside.text ? listOf(inside) : [] };
}

function parseAssignment(syntax: HistSyntax, part: Span, name: string, value: Span): void {
  if (value.text === '') throw value.error('a value is missing after =');
  const list = LISTS.get(name);
  if (list) {
    syntax[list] = listOf(value);
  } else if (name === 'name' || name === 'clock' || name === 'size') {
    syntax[name] = value.trim();
  } else {
    for (const assignment of listOf(part)) {
      const [variable, formula] = assignment.cut('=');
      if (!formula || !/^\w+$/.test(variable.text.trim())) {
        throw assignment.error('expected a variable here, such as ts0=common_timestamp');
      }
      syntax.variables.push({ name: variable.trim(), formula: formula.trim() });
    }
  }
}

export function parseHist(whole: Span): HistSyntax {
  const syntax: HistSyntax = {
    whole,
    keys: [],
    values: [],
    sortKeys: [],
    variables: [],
    actions: [],
    name: null,
    clock: null,
    size: null,
    switches: new Set(),
  };
  if (whole.text.split(/[:,]/).length > MAX_PART_COUNT) {
    throw whole.error(`a histogram may have only ${MAX_PART_COUNT} parts`);
  }
  for (const part of whole.text === '' ? [] : whole.split(':')) {
    const [name, value] = part.cut('=');
    const chosen = SWITCHES.get(part.text);
    if (chosen) syntax.switches.add(chosen);
    else if (value && !name.text.includes('(')) parseAssignment(syntax, part, name.text, value);
    else syntax.actions.push(parseAction(part));
  }
  if (syntax.keys.length === 0) throw whole.error('a histogram needs keys=');
  return syntax;
}
