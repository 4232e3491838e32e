// Cuts shell text into words and operators. Of what a shell expands, only variables pass.
import { errorInSource, type RecipeSource } from './origin.js';

/** Text that remembers where it was written. */
export interface Located {
  readonly text: string;
  /** The place in the source of each character, and then of the end. */
  readonly offsets: readonly number[];
}

/** A `$NAME` in a word. It gets its value only when its command's turn comes. */
export interface VariableUse {
  readonly name: string;
  /** Where the value goes in the word's text. */
  readonly index: number;
  /** The place of the `$` in the source. */
  readonly offset: number;
  readonly isQuoted: boolean;
}

export interface ShellToken extends Located {
  readonly isOperator: boolean;
  readonly variables?: readonly VariableUse[];
  /** The word starts with an unquoted `NAME=`. */
  readonly isAssignment?: boolean;
  /** The word has quotes, so it is a word even if it is empty. */
  readonly hasQuotes?: boolean;
}

// \s takes in the no-break spaces and byte-order marks that come with text from a web page.
const BLANKS = /[^\S\n]*/y;
const CONTINUATION = /\\[ \t]*\n/y;
const OPERATOR = /2>&1|2>|&>|>>|&&|\|\||[>;|]/y;
const NUMBERED_REDIRECT = /\d+>/y;
const VARIABLE = /\$(?:[A-Za-z_]\w*|\{[A-Za-z_]\w*\})/y;
const ASSIGNMENT = /[A-Za-z_]\w*=/y;
const ENDS_WORD = /[\s>;|&]/;
const CARRIES_ON = new Set(['&&', '|']);

const NEEDS_QUOTES = 'means something to a shell; put the text in single quotes';
const REFUSED_EVERYWHERE: readonly [RegExp, string][] = [
  [/\ufffd/, 'this is not UTF-8; save the recipe as UTF-8'],
  [/[^\P{Cc}\n\t]/u, 'a recipe cannot hold a control character'],
];
const REFUSED_IN_DOUBLE_QUOTES: readonly [RegExp, string][] = [
  [/`/, 'a recipe cannot run other commands'],
];
const REFUSED_UNQUOTED: readonly [RegExp, string][] = [
  ...REFUSED_IN_DOUBLE_QUOTES,
  [/[‘’“”]/, 'this is a typographic quote; use \' or "'],
  [/[()<]/, `this character ${NEEDS_QUOTES}`],
];

export class Tokenizer {
  /** The next character to read. */
  at = 0;
  private readonly source: RecipeSource;
  private readonly input: Located;
  private readonly joinsQuotedLines: boolean;
  private variables: VariableUse[] = [];
  private characters: string[] = [];
  private offsets: number[] = [];

  /** Without `joinsQuotedLines`, a backslash that ends a quoted line means what it does to a shell. */
  constructor(source: RecipeSource, input: Located, joinsQuotedLines: boolean) {
    this.joinsQuotedLines = joinsQuotedLines;
    this.source = source;
    this.input = input;
  }

  get isAtEnd(): boolean {
    return this.at >= this.input.text.length;
  }

  skipLine(): void {
    this.at += this.restOfLine().length + 1;
  }

  restOfLine(): string {
    const end = this.input.text.indexOf('\n', this.at);
    return this.input.text.slice(this.at, end < 0 ? undefined : end);
  }

  /** Reads to the end of the line, and on through the lines that continue it. */
  readLine(): ShellToken[] {
    const tokens: ShellToken[] = [];
    for (;;) {
      do this.take(BLANKS);
      while (this.take(CONTINUATION));
      const next = this.input.text[this.at];
      if (next !== undefined && next !== '\n' && next !== '#') {
        tokens.push(this.readOperator() ?? this.readWord());
        continue;
      }
      this.skipLine();
      const last = tokens.at(-1);
      if (this.isAtEnd || !last?.isOperator || !CARRIES_ON.has(last.text)) return tokens;
    }
  }

  private fail(reason: string, at: number = this.at): never {
    throw errorInSource(this.source, this.input.offsets[at], reason);
  }

  private take(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.input.text)?.[0] ?? '';
    this.at += found.length;
    return found;
  }

  private readOperator(): ShellToken | null {
    const start = this.at;
    const text = this.take(OPERATOR);
    if (text) return { text, offsets: [this.input.offsets[start]], isOperator: true };
    if (this.take(NUMBERED_REDIRECT)) {
      this.fail('a shell takes this number for a file descriptor; put a space before ">"', start);
    }
    if (this.input.text[start] === '&') this.fail(`"&" ${NEEDS_QUOTES}`);
    return null;
  }

  private keep(refused: readonly [RegExp, string][] = []): void {
    const character = this.input.text[this.at];
    for (const [pattern, reason] of [...REFUSED_EVERYWHERE, ...refused]) {
      if (pattern.test(character)) this.fail(reason);
    }
    this.characters.push(character);
    this.offsets.push(this.input.offsets[this.at++]);
  }

  private readVariable(isQuoted: boolean): void {
    const offset = this.input.offsets[this.at];
    const name = this.take(VARIABLE).replace(/[${}]/g, '');
    if (name !== '') {
      this.variables.push({ name, index: this.characters.length, offset, isQuoted });
      return;
    }
    const next = this.input.text[this.at + 1];
    if (next === '(') this.fail('a recipe cannot run other commands');
    if (next === '$' || next === '!') this.fail('a recipe runs no process; write the PID itself');
    this.fail('a recipe expands only a plain $NAME; for a $ itself, use single quotes or \\$');
  }

  private readWord(): ShellToken {
    const { text, offsets } = this.input;
    this.characters = [];
    this.offsets = [];
    this.variables = [];
    ASSIGNMENT.lastIndex = this.at;
    const isAssignment = ASSIGNMENT.test(text);
    let hasQuotes = false;
    if (text[this.at] === '~') this.fail(`"~" ${NEEDS_QUOTES}`);
    let end = this.at;
    let braceAt = -1;
    while (!this.isAtEnd && !ENDS_WORD.test(text[this.at])) {
      const character = text[this.at];
      if (this.take(CONTINUATION)) continue;
      if (character === "'" || character === '"') {
        this.readQuoted(character);
        hasQuotes = true;
        end = this.at - 1;
        continue;
      }
      if (character === '$') {
        this.readVariable(false);
        end = this.at;
        continue;
      }
      if (character === '{' || character === '}') braceAt = character === '{' ? this.at : -1;
      if (character === ',' && braceAt >= 0) this.fail('a recipe does not expand {a,b}', braceAt);
      if (character === '\\' && ++this.at === text.length) {
        this.fail('the recipe ends after a backslash', this.at - 1);
      }
      this.keep(character === '\\' ? [] : REFUSED_UNQUOTED);
      end = this.at;
    }
    this.offsets.push(offsets[end]);
    const word = { text: this.characters.join(''), offsets: this.offsets };
    return { ...word, isOperator: false, variables: this.variables, isAssignment, hasQuotes };
  }

  private readQuoted(quote: string): void {
    const { text } = this.input;
    const start = this.at++;
    while (text[this.at] !== quote) {
      if (this.isAtEnd) this.fail('this quote is never closed', start);
      if (this.joinsQuotedLines && this.take(CONTINUATION)) {
        this.joinQuotedLines();
      } else if (quote === "'") {
        this.keep();
      } else if (text.startsWith('\\\n', this.at)) {
        this.at += 2;
      } else if (text[this.at] === '$') {
        this.readVariable(true);
      } else if (text[this.at] === '\\' && /["$`\\]/.test(text[this.at + 1] ?? '')) {
        this.at++;
        this.keep();
      } else {
        this.keep(REFUSED_IN_DOUBLE_QUOTES);
      }
    }
    this.at++;
  }

  /**
   * The kernel's manual breaks long triggers inside their quotes and indents the rest, which no
   * shell undoes. The gap becomes one space between words, and nothing inside a trigger.
   */
  private joinQuotedLines(): void {
    const gapOffset = this.input.offsets[this.at - 1];
    let hasGap = this.take(BLANKS) !== '';
    const endsInVariable = (): boolean => this.variables.at(-1)?.index === this.characters.length;
    while (!endsInVariable() && /[ \t]/.test(this.characters.at(-1) ?? '')) {
      this.characters.pop();
      this.offsets.pop();
      hasGap = true;
    }
    const isInsideTrigger =
      (!endsInVariable() && /[-+*/=:,.(]/.test(this.characters.at(-1) ?? ':')) ||
      /[-+*/:,.)]/.test(this.input.text[this.at] ?? ':');
    const startsCondition = /^if\s/.test(this.input.text.slice(this.at, this.at + 3));
    if (!hasGap || (isInsideTrigger && !startsCondition)) return;
    this.characters.push(' ');
    this.offsets.push(gapOffset);
  }
}
