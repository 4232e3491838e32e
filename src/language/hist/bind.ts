// Checks a histogram against its event and the histograms before it.
import { suggestion, withCommas } from '../../base/text.js';
import type { EventFields } from '../filter/fields.js';
import type { Span } from '../filter/span.js';
import { ActionBinder } from './actions.js';
import { HistScope, type Surroundings } from './scope.js';
import { type HistSpec, type SortKey, type Term, USUAL_CLOCK } from './spec.js';
import { MAX_ENTRY_COUNT } from './store.js';
import type { HistSyntax } from './syntax.js';
import { asKey } from './terms.js';

const SMALLEST_SIZE = 128;

/** The kernel rounds up to a power of two. */
function bindSize(text: Span): number {
  const size = 2 ** Math.ceil(Math.log2(Number(text.toUnsigned())));
  if (size >= SMALLEST_SIZE && size <= MAX_ENTRY_COUNT) return size;
  throw text.error(`size must be from ${SMALLEST_SIZE} to ${withCommas(MAX_ENTRY_COUNT)}`);
}

function bindSortKey(text: Span, terms: readonly Term[], fields: EventFields): SortKey {
  const direction = /\.(?:a|de)scending$/.exec(text.text)?.[0] ?? '';
  const name = text.text.slice(0, text.text.length - direction.length);
  const fieldName = fields.find(name)?.name;
  const isDescending = direction === '.descending';
  if (name === 'hitcount') return { term: null, isDescending };
  const term =
    terms.find((other) => other.name === name) ??
    terms.find((other) => fieldName && fields.find(other.name)?.name === fieldName) ??
    terms.find(({ spelling }) => spelling === name || spelling === `$${name}`);
  if (term) return { term, isDescending };
  const [head, tail] = text.cut('.');
  const names = ['hitcount', ...terms.map((other) => other.name)];
  if (tail && names.includes(head.text)) throw tail.error('expected ascending or descending here');
  throw text.error(`"${name}" is neither a key nor a value here${suggestion(name, names)}`);
}

function bindVariables(syntax: HistSyntax, scope: HistScope): void {
  for (const { name, formula } of syntax.variables) {
    if (scope.ownVariable(name.text)) throw name.error(`the variable ${name.text} is set twice`);
    let term = scope.term(formula, 'variable');
    // The kernel shows the unit of a variable that copies another.
    if (term.expression.kind === 'reference' && term.isMicroseconds) {
      term = { ...term, spelling: `${term.spelling}.usecs` };
    }
    scope.variables.push({ name: name.text, term });
  }
}

function bindValues(syntax: HistSyntax, scope: HistScope): Term[] {
  const implied = syntax.values.find(({ text }) => text === 'hitcount');
  return syntax.values
    .filter((formula) => formula !== implied)
    .map((formula) => {
      const term = scope.term(formula, 'value');
      if (term.holds !== 'number') throw formula.error('only a number can be a value');
      return term;
    });
}

/** Entries meet by their keys' values, so the other histogram's keys must lead ours. */
export function keysLead(theirs: readonly Term[], ours: readonly Term[]): boolean {
  return theirs.every(({ holds }, index) => holds === ours[index]?.holds);
}

export function bindHist(
  syntax: HistSyntax,
  fields: EventFields,
  surroundings: Surroundings,
  storeId: number,
): HistSpec {
  const scope = new HistScope(syntax, fields, surroundings);
  bindVariables(syntax, scope);
  const values = bindValues(syntax, scope);
  const keys = syntax.keys.map((formula) => {
    if (/\$/.test(formula.text) && /[-+*/]/.test(formula.text)) {
      throw formula.error('an expression in a key cannot use variables');
    }
    return asKey(scope.term(formula, 'key'));
  });
  const showsHitcount = !syntax.switches.has('nohitcount');
  if (!showsHitcount && values.length === 0) {
    throw syntax.whole.error('nohitcount needs another value to show');
  }
  const sortKeys = syntax.sortKeys.map((text) => bindSortKey(text, [...values, ...keys], fields));
  const binder = new ActionBinder(scope, keys);
  const actions = syntax.actions.map((action) => binder.bind(action));
  const stranger = scope.references.find(({ hist }) => !keysLead(hist.keys, keys));
  if (stranger) {
    const theirs = stranger.hist.keys.map(({ spelling }) => spelling);
    throw syntax.keys[0].error(`these keys do not match those of ${stranger.spelling}: ${theirs}`);
  }
  return {
    storeId,
    name: syntax.name?.text ?? null,
    keys,
    values,
    variables: scope.variables,
    references: scope.references,
    actions,
    saved: binder.saved,
    sortKeys: sortKeys.length > 0 ? sortKeys : [{ term: null, isDescending: false }],
    size: syntax.size && bindSize(syntax.size),
    showsHitcount,
    clock: scope.usesTime ? (syntax.clock?.text ?? USUAL_CLOCK) : null,
  };
}
