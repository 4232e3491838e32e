// A piece of a user's text that knows where it came from, so that an error can point at it.
import { misuse, type RingmillError } from '../../base/error.js';

export type Blame = (offset: number, reason: string) => RingmillError;

const SHOWN_AROUND = 100;

export class Span {
  readonly text: string;
  readonly #blame: Blame;
  readonly #offset: number;

  constructor(text: string, blame: Blame, offset = 0) {
    this.text = text;
    this.#blame = blame;
    this.#offset = offset;
  }

  /** For text that stands alone, such as a flag's value. `what` is such as "the filter". */
  static of(text: string, what: string): Span {
    return new Span(text, (offset, reason) => {
      const start = Math.max(0, offset - SHOWN_AROUND);
      const shown = text.slice(start, offset + SHOWN_AROUND).replace(/\s/g, ' ');
      const caret = `${' '.repeat(offset - start)}^`;
      return misuse(`${what}: ${reason}\n  ${shown}\n  ${caret}`);
    });
  }

  error(reason: string, at = 0): RingmillError {
    return this.#blame(this.#offset + at, reason);
  }

  slice(start: number, end?: number): Span {
    return new Span(this.text.slice(start, end), this.#blame, this.#offset + start);
  }

  /** Text that ringmill made on behalf of this span, which takes the blame for it. */
  standIn(text: string): Span {
    return new Span(text, (_, reason) => this.error(reason));
  }

  trim(): Span {
    const start = this.text.length - this.text.trimStart().length;
    return this.slice(start, start + this.text.trim().length);
  }

  /** At each character that matches. */
  splitUntrimmed(separator: string | RegExp): Span[] {
    let start = 0;
    return this.text.split(separator).map(({ length }) => {
      start += length + 1;
      return this.slice(start - length - 1, start - 1);
    });
  }

  split(separator: string | RegExp): Span[] {
    return this.splitUntrimmed(separator).map((part) => part.trim());
  }

  words(): Span[] {
    return this.split(/\s/).filter(({ text }) => text !== '');
  }

  /** What lies before and after the first `separator`. */
  cut(separator: string): [Span, Span | null] {
    const at = this.text.indexOf(separator);
    return at < 0 ? [this, null] : [this.slice(0, at), this.slice(at + separator.length)];
  }

  /** Decimal, hex or octal, as in C. */
  toUnsigned(): bigint {
    const match = /^(?:0x[\da-f]{1,64}|(0[0-7]{0,64})|[1-9]\d{0,64})$/i.exec(this.text);
    if (!match) throw this.error(`"${this.text}" is not a decimal, hex or octal number`);
    const value = BigInt(match[1] ? `0o${match[1]}` : match[0]);
    if (value >= 2n ** 64n) throw this.error('the number does not fit in 64 bits');
    return value;
  }
}
