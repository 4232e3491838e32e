// What `echo` and `printf` print.
import { NAMED_ESCAPES } from '../../../format/c/tokens.js';
import { errorInSource, type RecipeSource } from './origin.js';
import type { Located } from './tokens.js';

const ECHO_ESCAPE = /\\(?:[\\abcefnrtvuU]|0[0-7]{0,3}|x[\da-fA-F]{1,2})/y;
const FORMAT_ESCAPE = /\\(?:[\\"'?abefnrtvuU]|[0-7]{1,3}|x[\da-fA-F]{1,2})/y;
const RADIXES: Readonly<Record<string, number>> = { d: 10, i: 10, u: 10, x: 16, o: 8 };
// A format is used again for each argument, so the text can grow as the square of the recipe.
const MAX_PRINTED_CHARACTERS = 1 << 20;

class Printed {
  text = '';
  readonly offsets: number[] = [];
  /** After `\c`, nothing more is printed. */
  isClosed = false;
  readonly #source: RecipeSource;

  constructor(source: RecipeSource) {
    this.#source = source;
  }

  fail(offset: number, reason: string): never {
    throw errorInSource(this.#source, offset, reason);
  }

  add(text: string, offset: number): void {
    if (this.isClosed) return;
    this.text += text;
    while (this.offsets.length < this.text.length) this.offsets.push(offset);
  }

  /** Adds the character or the escape at `at`, and returns how long that is in `word`. */
  addNext(word: Located, at: number, escapes: RegExp | null): number {
    if (escapes) escapes.lastIndex = at;
    const code = escapes?.exec(word.text)?.[0].slice(1);
    if (code === 'c') this.isClosed = true;
    else this.add(code ? this.#unescape(code, word.offsets[at]) : word.text[at], word.offsets[at]);
    return 1 + (code?.length ?? 0);
  }

  addWord(word: Located, escapes: RegExp | null): void {
    for (let at = 0; at < word.text.length; ) at += this.addNext(word, at, escapes);
  }

  /** A shell writes line by line, which is how one command can add several triggers. */
  lines(endOffset: number): Located[] {
    const offsets = [...this.offsets, endOffset];
    const lines = Array.from(this.text.matchAll(/[^\n]+\n?/g), ({ 0: text, index }) => ({
      text,
      offsets: offsets.slice(index, index + text.length + 1),
    }));
    return lines.length > 0 ? lines : [{ text: this.text, offsets }];
  }

  #unescape(code: string, offset: number): string {
    const number = Number.parseInt(code.replace('x', ''), code[0] === 'x' ? 16 : 8);
    const isNumbered = /^[x\d]/.test(code);
    const character = isNumbered ? String.fromCharCode(number) : (NAMED_ESCAPES[code] ?? code);
    if (/^[uU]/.test(code) || !/[ -~\n\t]/.test(character)) {
      this.fail(offset, 'an escape may stand only for a newline, a tab, or printable ASCII');
    }
    return character;
  }
}

function echo(operands: readonly Located[], endOffset: number, output: Printed): Located[] {
  const firstText = operands.findIndex((word) => !/^-[neE]+$/.test(word.text));
  const options = firstText < 0 ? operands : operands.slice(0, firstText);
  const words = operands.slice(options.length);
  const letters = options.map(({ text }) => text).join('');
  const hasEscapes = /e[^E]*$/.test(letters) && words.some(({ text }) => text.includes('\\'));
  for (const [index, word] of words.entries()) {
    output.addWord(word, hasEscapes ? ECHO_ESCAPE : null);
    if (index < words.length - 1) output.add(' ', word.offsets[word.text.length]);
  }
  if (!letters.includes('n')) output.add('\n', endOffset);
  if (hasEscapes) return output.lines(endOffset);
  return [{ text: output.text, offsets: [...output.offsets, endOffset] }];
}

function addNumber({ text, offsets }: Located, conversion: string, output: Printed): void {
  const [, sign, digits] =
    /^([-+]?)(0x[\da-f]{1,16}|0[0-7]{0,21}|[1-9]\d{0,19})$/i.exec(text || '0') ?? [];
  if (!digits) output.fail(offsets[0], `%${conversion} needs a whole number`);
  const size = BigInt(digits.replace(/^0(?=\d)/, '0o'));
  const isSigned = conversion === 'd' || conversion === 'i';
  if (size >= 2n ** (isSigned ? 63n : 64n)) output.fail(offsets[0], 'the number is too large');
  const value = sign === '-' ? -size : size;
  const shown = isSigned ? value : BigInt.asUintN(64, value);
  output.add(shown.toString(RADIXES[conversion]), offsets[0]);
}

/** Goes through the format once. `values` has the next argument last. */
function addFormatted(format: Located, values: Located[], output: Printed): void {
  for (let at = 0; at < format.text.length; ) {
    if (format.text[at] !== '%') {
      at += output.addNext(format, at, FORMAT_ESCAPE);
      continue;
    }
    const offset = format.offsets[at];
    const conversion = format.text[at + 1] ?? '';
    const next = (): Located => values.pop() ?? { text: '', offsets: [offset] };
    if (conversion === '%') output.add('%', offset);
    else if (conversion === 's') output.addWord(next(), null);
    else if (conversion === 'b') output.addWord(next(), ECHO_ESCAPE);
    else if (conversion in RADIXES) addNumber(next(), conversion, output);
    else output.fail(offset, 'printf takes only %s %b %d %i %u %x %o and %%, with no width');
    at += 2;
  }
}

function printf(operands: readonly Located[], endOffset: number, output: Printed): Located[] {
  const hasDashes = operands[0]?.text === '--';
  const [format, ...given] = operands.slice(Number(hasDashes));
  if (!format) output.fail(endOffset, 'printf needs a format');
  if (!hasDashes && /^-./.test(format.text)) {
    output.fail(format.offsets[0], 'printf takes this for an option; put -- before it');
  }
  const values = given.toReversed();
  let leftCount: number;
  do {
    leftCount = values.length;
    addFormatted(format, values, output);
    if (output.text.length > MAX_PRINTED_CHARACTERS) {
      output.fail(format.offsets[0], 'printf may print only 1 MiB');
    }
  } while (values.length > 0 && values.length < leftCount && !output.isClosed);
  return output.lines(endOffset);
}

/** The text of each write that `echo`, `printf` or `:` makes. There is always one, if empty. */
export function printedBy(
  name: string,
  start: Located,
  operands: readonly Located[],
  source: RecipeSource,
): Located[] {
  const endOffset = (operands.at(-1) ?? start).offsets.at(-1) ?? 0;
  if (name === ':') return [{ text: '', offsets: [] }];
  return (name === 'echo' ? echo : printf)(operands, endOffset, new Printed(source));
}
