import { Unprintable } from '../unprintable.js';

export interface Token {
  readonly kind: 'name' | 'number' | 'string' | 'character' | 'mark' | 'end';
  /** For a string or a character: its value. */
  readonly text: string;
}

const WORD = /([A-Za-z_]\w*)|(\d\w*)|->|<<|>>|[<>=!]=|&&|\|\||[^\s"']/y;
/** What the letter after a backslash stands for, in C and in a shell alike. */
export const NAMED_ESCAPES: Readonly<Record<string, string>> = {
  a: '\x07',
  b: '\b',
  e: '\x1b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

function unescaped(text: string): string {
  return text.replace(/\\(?:x([\da-fA-F]{1,2})|([0-7]{1,3})|(.))/gs, (_, hex, octal, other) =>
    other === undefined
      ? String.fromCharCode(hex ? Number.parseInt(hex, 16) : Number.parseInt(octal, 8))
      : (NAMED_ESCAPES[other] ?? other),
  );
}

function closingQuote(source: string, opening: number): number {
  for (let at = opening + 1; at < source.length; at += source[at] === '\\' ? 2 : 1) {
    if (source[at] === source[opening]) return at;
  }
  throw new Unprintable('a quote is not closed');
}

/** The last token is the `end`. */
export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < source.length; ) {
    if (source[at] === '"' || source[at] === "'") {
      const closing = closingQuote(source, at);
      const kind = source[at] === '"' ? 'string' : 'character';
      tokens.push({ kind, text: unescaped(source.slice(at + 1, closing)) });
      at = closing + 1;
      continue;
    }
    WORD.lastIndex = at;
    const word = WORD.exec(source);
    if (word) tokens.push({ kind: word[1] ? 'name' : word[2] ? 'number' : 'mark', text: word[0] });
    at += word?.[0].length ?? 1;
  }
  tokens.push({ kind: 'end', text: '' });
  return tokens;
}
