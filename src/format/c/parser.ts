// Parses the C expressions of a print format, as the preprocessor left them.
import { integerShapeOf } from '../c-types.js';
import { attempt, Unprintable } from '../unprintable.js';
import { type Token, tokenize } from './tokens.js';

export type CExpression =
  | { kind: 'number' | 'string' | 'character' | 'name'; text: string }
  | { kind: 'member'; of: CExpression; name: string }
  | { kind: 'union'; of: CExpression; name: string }
  | { kind: 'index'; of: CExpression; index: CExpression }
  | { kind: 'call'; name: string; args: CExpression[] }
  | { kind: 'unary'; operator: string; of: CExpression }
  | { kind: 'binary'; operator: string; left: CExpression; right: CExpression }
  | { kind: 'choice'; test: CExpression; yes: CExpression; no: CExpression }
  | { kind: 'cast'; type: string; of: CExpression }
  | { kind: 'sizeOfType'; type: string }
  | { kind: 'braces'; items: CExpression[] }
  /** Well bracketed, but beyond this parser. */
  | { kind: 'opaque' };

// The deepest real format, the list of GFP flags, nests about 20 brackets.
const MAX_DEPTH = 300;
const PRECEDENCE = new Map(
  ['||', '&&', '|', '^', '&', '== !=', '< > <= >=', '<< >>', '+ -', '* / %'].flatMap(
    (operators, level) => operators.split(' ').map((operator) => [operator, level + 1] as const),
  ),
);
const UNARY_OPERATORS = new Set(['-', '+', '~', '!', '*', '&']);
const QUALIFIER = /^(?:const|volatile|__force|__user|__iomem|__rcu|__bitwise)$/;
const TYPEOF = /^_*typeof_*$/;
const BRACKET_STEPS = new Map([...'([{)]}'].map((mark, index) => [mark, index < 3 ? 1 : -1]));

class Parser {
  readonly #tokens: readonly Token[];
  /** The variables of `({ ... })`. Their values cannot change, so each use repeats the expression. */
  #variables = new Map<string, CExpression>();
  #at = 0;
  #depth = 0;
  #isInBlock = false;

  constructor(source: string) {
    this.#tokens = tokenize(source);
  }

  /** Up to the closing mark, which may follow a last comma. The empty mark is the text's end. */
  list(closing: string): CExpression[] {
    const isClosed = (): boolean => (closing ? this.#take(closing) : this.#peek().kind === 'end');
    const items: CExpression[] = [];
    while (!isClosed()) {
      if (items.length > 0) this.#expect(',');
      if (items.length > 0 && isClosed()) break;
      items.push(this.#expression());
    }
    return items;
  }

  #peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#at + ahead, this.#tokens.length - 1)];
  }

  #isMark(text: string, ahead = 0): boolean {
    const token = this.#peek(ahead);
    return token.kind === 'mark' && token.text === text;
  }

  #take(mark: string): boolean {
    if (!this.#isMark(mark)) return false;
    this.#at++;
    return true;
  }

  #expect(mark: string): void {
    if (!this.#take(mark)) throw new Unprintable(`"${mark}" is missing`);
  }

  #nested(parse: () => CExpression): CExpression {
    if (++this.#depth > MAX_DEPTH) throw new Unprintable('the expression nests too deeply');
    const expression = parse();
    this.#depth--;
    return expression;
  }

  #expression(): CExpression {
    return this.#nested(() => {
      const test = this.#binary(1);
      if (!this.#take('?')) return test;
      const yes = this.#isMark(':') ? test : this.#expression();
      this.#expect(':');
      return { kind: 'choice', test, yes, no: this.#expression() };
    });
  }

  #binary(lowestLevel: number): CExpression {
    let left = this.#unary();
    for (;;) {
      const { kind, text: operator } = this.#peek();
      const level = kind === 'mark' ? (PRECEDENCE.get(operator) ?? 0) : 0;
      if (level < lowestLevel) return left;
      this.#at++;
      left = { kind: 'binary', operator, left, right: this.#binary(level + 1) };
    }
  }

  #unary(): CExpression {
    return this.#nested(() => {
      const { kind, text } = this.#peek();
      const isSizeOf = kind === 'name' && text === 'sizeof';
      if (isSizeOf || (kind === 'mark' && UNARY_OPERATORS.has(text))) {
        this.#at++;
        if (isSizeOf && this.#skipBuildCheck()) return { kind: 'number', text: '0' };
        const type = isSizeOf ? this.#bracketedType() : null;
        if (type !== null) return { kind: 'sizeOfType', type };
        return { kind: 'unary', operator: text, of: this.#unary() };
      }
      const type = this.#bracketedType();
      if (type !== null && this.#isMark('{')) return this.#unionLiteral();
      if (type !== null) return { kind: 'cast', type, of: this.#unary() };
      return this.#postfix(this.#primary());
    });
  }

  /** `sizeof(struct { int:(...); })` is 0. `ARRAY_SIZE` adds it to make a misuse fail to build. */
  #skipBuildCheck(): boolean {
    const isStruct = this.#isMark('(') && this.#peek(1).text === 'struct' && this.#isMark('{', 2);
    if (!isStruct || this.#peek(3).text !== 'int' || !this.#isMark(':', 4)) return false;
    this.#skipBrackets();
    return true;
  }

  /** `{ .tv64 = x }`, after its type: how a `ktime_t` was made until Linux 4.10. */
  #unionLiteral(): CExpression {
    this.#expect('{');
    this.#expect('.');
    const name = this.#peek().text;
    this.#at++;
    this.#expect('=');
    const of = this.#expression();
    this.#expect('}');
    return { kind: 'union', name, of };
  }

  /** Takes the names and stars that come next. `typeof(...)` counts as one name. */
  #typeWords(): string[] {
    const words: string[] = [];
    while (this.#peek().kind === 'name' || (words.length > 0 && this.#isMark('*'))) {
      const { text } = this.#tokens[this.#at++];
      if (TYPEOF.test(text) && this.#isMark('(')) this.#skipBrackets();
      if (!QUALIFIER.test(text)) words.push(text);
    }
    return words;
  }

  /** No list of the kernel's typedefs is at hand, so a lone name is judged by what follows it. */
  #bracketedType(): string | null {
    const start = this.#at;
    const words = this.#take('(') ? this.#typeWords() : [];
    if (words.length > 0 && words[0] !== 'REC' && this.#take(')')) {
      const type = words.join(' ');
      const { kind, text } = this.#peek();
      const isOperandNext = kind === 'mark' ? '({~!'.includes(text) : kind !== 'end';
      const isProduct = /\* \w/.test(type);
      const isType = words.length > 1 || isOperandNext || integerShapeOf(type, 8) !== null;
      if (isType && !isProduct) return type;
    }
    this.#at = start;
    return null;
  }

  #skipBrackets(): void {
    let depth = 0;
    do {
      const { kind, text } = this.#peek();
      if (kind === 'end') throw new Unprintable('a bracket is not closed');
      if (kind === 'mark') depth += BRACKET_STEPS.get(text) ?? 0;
      this.#at++;
    } while (depth > 0);
  }

  #postfix(operand: CExpression): CExpression {
    for (let of = operand; ; ) {
      if (this.#take('->') || this.#take('.')) {
        const name = this.#peek().text;
        of = of.kind === 'union' && of.name === name ? of.of : { kind: 'member', of, name };
        this.#at++;
      } else if (this.#take('[')) {
        of = { kind: 'index', of, index: this.#expression() };
        this.#expect(']');
      } else {
        return of;
      }
    }
  }

  #primary(): CExpression {
    if (this.#isMark('(') && this.#isMark('{', 1)) return this.#block();
    if (this.#take('{')) return { kind: 'braces', items: this.list('}') };
    if (this.#take('(')) {
      const inner = this.#expression();
      this.#expect(')');
      return inner;
    }
    let { kind, text } = this.#peek();
    if (kind === 'mark' || kind === 'end') throw new Unprintable(`"${text}" is out of place`);
    this.#at++;
    while (kind === 'string' && this.#peek().kind === 'string') {
      text += this.#tokens[this.#at++].text;
    }
    if (kind !== 'name') return { kind, text };
    if (this.#take('(')) return { kind: 'call', name: text, args: this.list(')') };
    return this.#variables.get(text) ?? { kind, text };
  }

  /** `({ int a = x; int b = y; a < b ? a : b; })`, which is what `min` and `max` become. */
  #block(): CExpression {
    const [start, depth, wasInBlock] = [this.#at, this.#depth, this.#isInBlock];
    this.#isInBlock = true;
    if (!wasInBlock) this.#variables = new Map();
    // Only the outermost block recovers, so that no token is passed more than twice.
    const value = wasInBlock ? this.#statements() : attempt(() => this.#statements());
    this.#isInBlock = wasInBlock;
    if (value) return value;
    [this.#at, this.#depth] = [start, depth];
    this.#skipBrackets();
    return { kind: 'opaque' };
  }

  #statements(): CExpression {
    this.#at += 2;
    for (;;) {
      const start = this.#at;
      const words = this.#typeWords();
      if (words.length > 1 && this.#take('=')) {
        const type = words.slice(0, -1).join(' ');
        this.#variables.set(words[words.length - 1], {
          kind: 'cast',
          type,
          of: this.#expression(),
        });
        this.#expect(';');
        continue;
      }
      this.#at = start;
      const value = this.#expression();
      this.#expect(';');
      if (!this.#take('}')) continue;
      this.#expect(')');
      return value;
    }
  }
}

/** Expressions with commas between them. */
export function parseExpressions(source: string): CExpression[] {
  return new Parser(source).list('');
}
