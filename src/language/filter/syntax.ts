// Reads a filter's text, without knowing the event.
import type { Span } from './span.js';

export type ComparisonOperator = '==' | '!=' | '<' | '<=' | '>' | '>=' | '&' | '~';

export interface Comparison {
  readonly kind: 'comparison';
  readonly field: Span;
  readonly suffix: Span | null;
  readonly operator: ComparisonOperator;
  readonly operatorSpan: Span;
  readonly valueKind: 'quoted' | 'cpus' | 'word';
  /** Without quotes or braces. */
  readonly value: Span;
}

export type Logic<Leaf> =
  | Leaf
  | { readonly kind: 'not'; readonly term: Logic<Leaf> }
  | { readonly kind: 'all' | 'any'; readonly terms: readonly Logic<Leaf>[] };

export type FilterSyntax = Logic<Comparison>;

const MAX_NESTING = 64;
const MAX_COMPARISONS = 2048;

class FilterParser {
  readonly #source: Span;
  #at = 0;
  #comparisonCount = 0;

  constructor(source: Span) {
    this.#source = source;
  }

  parse(): FilterSyntax {
    const filter = this.#any(0);
    if (this.#take(/$/y)) return filter;
    const isClosing = this.#source.text[this.#at] === ')';
    throw this.#error(isClosing ? 'this ) has no ( before it' : 'expected && or || here');
  }

  #error(reason: string): Error {
    return this.#source.error(reason, this.#at);
  }

  #take(pattern: RegExp): Span | null {
    const { text } = this.#source;
    while (/\s/.test(text[this.#at] ?? '')) this.#at++;
    pattern.lastIndex = this.#at;
    const match = pattern.exec(text);
    if (!match) return null;
    this.#at = pattern.lastIndex;
    return this.#source.slice(match.index, this.#at);
  }

  #list(kind: 'all' | 'any', joint: RegExp, next: () => FilterSyntax): FilterSyntax {
    const terms = [next()];
    while (this.#take(joint)) terms.push(next());
    return terms.length === 1 ? terms[0] : { kind, terms };
  }

  #any(depth: number): FilterSyntax {
    return this.#list('any', /\|\|/y, () => this.#list('all', /&&/y, () => this.#term(depth)));
  }

  #term(depth: number): FilterSyntax {
    if (depth > MAX_NESTING) throw this.#error(`a filter may nest only ${MAX_NESTING} deep`);
    if (this.#take(/!(?![=~])/y)) return { kind: 'not', term: this.#term(depth + 1) };
    const opening = this.#take(/\(/y);
    if (!opening) return this.#comparison();
    const inner = this.#any(depth + 1);
    if (this.#take(/\)/y)) return inner;
    throw this.#take(/$/y)
      ? opening.error('this ( is never closed')
      : this.#error('expected &&, || or ) here');
  }

  #comparison(): Comparison {
    const name = this.#take(/\w+(?:\.\w+)?/y);
    if (!name) throw this.#error("expected a field's name here");
    if (++this.#comparisonCount > MAX_COMPARISONS) {
      throw name.error(`a filter may hold only ${MAX_COMPARISONS} comparisons`);
    }
    const operatorSpan = this.#take(/[=!<>]=|[<>~]|&(?!&)/y);
    if (!operatorSpan) throw this.#error('expected one of == != < <= > >= & ~ here');
    const [field, suffix] = name.cut('.');
    const operator = operatorSpan.text as ComparisonOperator;
    return { kind: 'comparison', field, suffix, operator, operatorSpan, ...this.#value() };
  }

  #value(): Pick<Comparison, 'valueKind' | 'value'> {
    const quoted = this.#take(/"[^"]*"|'[^']*'/y);
    if (quoted) return { valueKind: 'quoted', value: quoted.slice(1, -1) };
    const cpus = this.#take(/CPUS\{[^}]*\}/y);
    if (cpus) return { valueKind: 'cpus', value: cpus.slice('CPUS{'.length, -1) };
    const unclosed = this.#take(/["']|CPUS\{/y);
    if (unclosed) throw unclosed.error(`this ${unclosed.text} is never closed`);
    const word = this.#take(/[^\s()&|]+/y);
    if (!word) throw this.#error('expected a value here');
    return { valueKind: 'word', value: word };
  }
}

export function comparisonsIn(syntax: FilterSyntax): Comparison[] {
  if (syntax.kind === 'comparison') return [syntax];
  return syntax.kind === 'not' ? comparisonsIn(syntax.term) : syntax.terms.flatMap(comparisonsIn);
}

export function parseFilter(source: Span): FilterSyntax {
  return new FilterParser(source).parse();
}
