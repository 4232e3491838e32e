// Reads the arithmetic in a histogram.
import type { Span } from '../filter/span.js';
import type { Term } from './spec.js';
import { combined, negated, type TermRole } from './terms.js';

export interface OperandReader {
  atom(text: Span, role: TermRole): Term;
  /** Told of each operand of a binary operator. Returns its value, if that never changes. */
  use(term: Term): bigint | null;
}

const MAX_TOKEN_COUNT = 256;
const TOKEN = /[-+*/()]|(?:\.sym-offset|[^-+*/()\s])+/g;

export function isAtom({ text }: Span): boolean {
  return /^(?:\.sym-offset|[^-+*/()\s])+$/.test(text);
}

class FormulaParser {
  readonly #formula: Span;
  readonly #operands: OperandReader;
  readonly #tokens: Span[];
  #at = 0;

  constructor(formula: Span, operands: OperandReader) {
    this.#formula = formula;
    this.#operands = operands;
    this.#tokens = [...formula.text.matchAll(TOKEN)].map((token) =>
      formula.slice(token.index, token.index + token[0].length),
    );
    if (this.#tokens.length > MAX_TOKEN_COUNT) {
      throw formula.error(`an expression may hold only ${MAX_TOKEN_COUNT} operands and signs`);
    }
  }

  parse(): Term {
    const term = this.#sum();
    if (this.#at < this.#tokens.length) throw this.#error('expected one of + - * / here');
    return term;
  }

  #error(reason: string): Error {
    const token = this.#tokens.at(this.#at);
    return token ? token.error(reason) : this.#formula.error(reason, this.#formula.text.length);
  }

  #take(signs: string): Span | null {
    const token = this.#tokens.at(this.#at);
    return token?.text.length === 1 && signs.includes(token.text) ? this.#tokens[this.#at++] : null;
  }

  #chain(signs: string, next: () => Term): Term {
    let left = next();
    for (let sign = this.#take(signs); sign; sign = this.#take(signs)) {
      const right = next();
      left = combined(left, sign, right, [this.#operands.use(left), this.#operands.use(right)]);
    }
    return left;
  }

  #sum(): Term {
    return this.#chain('+-', () => this.#chain('*/', () => this.#factor()));
  }

  #enclosed(): Term | null {
    if (!this.#take('(')) return null;
    const inner = this.#sum();
    if (!this.#take(')')) throw this.#error('expected ) here');
    return inner;
  }

  #factor(): Term {
    if (this.#take('-')) return negated(this.#enclosed() ?? this.#factor());
    const inner = this.#enclosed();
    if (inner) return inner.isCompound ? { ...inner, spelling: `(${inner.spelling})` } : inner;
    const token = this.#tokens.at(this.#at);
    if (!token || !isAtom(token))
      throw this.#error('expected a field, a variable or a number here');
    this.#at++;
    const term = this.#operands.atom(token, 'operand');
    if (term.holds !== 'number') throw token.error('arithmetic works only on numbers');
    return term;
  }
}

export function parseHistFormula(formula: Span, role: TermRole, operands: OperandReader): Term {
  return isAtom(formula)
    ? operands.atom(formula, role)
    : new FormulaParser(formula, operands).parse();
}
