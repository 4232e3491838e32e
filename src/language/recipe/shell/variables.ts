// A recipe's own shell variables. Those of the environment are never read.
import { errorInSource, type RecipeSource } from './origin.js';
import type { ShellToken, VariableUse } from './tokens.js';

interface Variable {
  readonly value: string;
  readonly isExported: boolean;
}

// Each line of `A=$A$A` doubles the text, so a short recipe could otherwise fill the memory.
const MAX_EXPANDED_CHARACTERS = 4 << 20;

export class Variables {
  readonly #source: RecipeSource;
  /** For each shell in another, the innermost last. */
  readonly #shells = [{ own: new Map<string, Variable>(), inherits: false }];
  #expandedCharacters = 0;

  constructor(source: RecipeSource) {
    this.#source = source;
  }

  /** Takes `NAME=VALUE ...` and `export NAME[=VALUE] ...`. Returns false for any other command. */
  assign(tokens: readonly ShellToken[]): boolean {
    const isExport = tokens[0].text === 'export';
    if (!isExport && !tokens[0].isAssignment) return false;
    for (const token of tokens.slice(Number(isExport))) {
      const [{ text }] = this.#words(token, false);
      const name = (isExport || token.isAssignment) && /^[A-Za-z_]\w*(?==|$)/.exec(text)?.[0];
      if (!name) {
        const reason = 'expected NAME=VALUE here; a value with spaces needs quotes';
        throw errorInSource(this.#source, token.offsets[0], reason);
      }
      const earlier = this.#find(name);
      const value = name === text ? earlier?.value : text.slice(name.length + 1);
      const isExported = isExport || earlier?.isExported === true;
      if (value !== undefined) this.#shells.at(-1)?.own.set(name, { value, isExported });
    }
    return true;
  }

  /** As in a shell, a value outside quotes is split at blanks, so this may give any number of words. */
  expand(token: ShellToken): ShellToken[] {
    return token.variables?.length ? this.#words(token, true) : [token];
  }

  /** With `inherits`, the exported variables are visible meanwhile. */
  inSubshell(inherits: boolean, run: () => void): void {
    this.#shells.push({ own: new Map(), inherits });
    run();
    this.#shells.pop();
  }

  #find(name: string): Variable | undefined {
    for (const [depth, { own, inherits }] of this.#shells.toReversed().entries()) {
      const variable = own.get(name);
      if (variable) return depth === 0 || variable.isExported ? variable : undefined;
      if (!inherits) break;
    }
    return undefined;
  }

  #valueOf({ name, offset }: VariableUse): string {
    const value = this.#find(name)?.value;
    if (value === undefined) {
      const reason = this.#shells.some(({ own }) => own.has(name))
        ? `the inner shell does not see ${name}; put its command in double quotes`
        : `the recipe does not set ${name}; for a variable of the kernel's, use single quotes or \\$`;
      throw errorInSource(this.#source, offset, reason);
    }
    this.#expandedCharacters += value.length;
    if (this.#expandedCharacters > MAX_EXPANDED_CHARACTERS) {
      throw errorInSource(this.#source, offset, "a recipe's variables may expand to only 4 MiB");
    }
    return value;
  }

  /** Each character of a value takes the place of its `$` in the source. */
  #words(token: ShellToken, splits: boolean): ShellToken[] {
    const words: ShellToken[] = [];
    let [text, offsets] = ['', [] as number[]];
    // An empty value in quotes still makes a word.
    let isQuoted = false;
    const endWord = (endOffset: number): void => {
      words.push({ text, offsets: [...offsets, endOffset], isOperator: false });
      [text, offsets, isQuoted] = ['', [], false];
    };
    let at = 0;
    const copyUpTo = (end: number): void => {
      text += token.text.slice(at, end);
      while (at < end) offsets.push(token.offsets[at++]);
    };
    for (const use of token.variables ?? []) {
      copyUpTo(use.index);
      const value = this.#valueOf(use);
      const parts = splits && !use.isQuoted ? value.split(/[ \t\n]+/) : [value];
      for (const [index, part] of parts.entries()) {
        if (index > 0 && (text !== '' || isQuoted)) endWord(use.offset);
        text += part;
        isQuoted ||= use.isQuoted;
        while (offsets.length < text.length) offsets.push(use.offset);
      }
    }
    copyUpTo(token.text.length);
    if (text !== '' || isQuoted || (words.length === 0 && (token.hasQuotes || !splits))) {
      endWord(token.offsets[at]);
    }
    return words;
  }
}
