// Strings and stacks as small numbers, so that generated code handles only numbers.

import { RingmillError } from '../../base/error.js';
import { asBuffer, withCommas } from '../../base/text.js';
import type { Column } from '../../table/packed.js';
import { Texts } from '../../table/texts.js';

const MAX_TEXT_COUNT = 1 << 22;
const MAX_TEXT_LENGTH_SUM = 1 << 29;
/** As in the kernel's histograms. */
const KEPT_FRAME_COUNT = 16;

export class TextPool extends Texts {
  /** The id 0 stands for no text yet. */
  override readonly list: string[] = [''];

  protected override enter(text: string): number {
    if (this.list.length > MAX_TEXT_COUNT || this.lengthSum + text.length > MAX_TEXT_LENGTH_SUM) {
      const limit = `${withCommas(MAX_TEXT_COUNT)} different strings and stacks, or 512 MiB of them`;
      throw new RingmillError('LIMIT_EXCEEDED', `the histograms would pass ${limit}; add a filter`);
    }
    return super.enter(text);
  }

  idOfStack(frames: ArrayLike<number | bigint>): number {
    const length = Math.min(frames.length, KEPT_FRAME_COUNT);
    return this.idOf(Array.from({ length }, (_, index) => frames[index].toString(16)).join());
  }

  framesOf(id: number): bigint[] {
    const text = this.list[id];
    return text === '' ? [] : text.split(',').map((digits) => BigInt(`0x${digits}`));
  }
}

/** A string column of one batch. A string enters the pool only once a row needs it. */
export class TextColumn {
  readonly #pool: TextPool;
  readonly #codes: Int32Array;
  readonly #offsets: Int32Array;
  readonly #bytes: Buffer;
  readonly #ids: Int32Array;

  readonly #tidy: (text: string) => string;

  constructor(column: Column, pool: TextPool, tidy: (text: string) => string) {
    this.#tidy = tidy;
    this.#pool = pool;
    this.#codes = column.values as Int32Array;
    this.#offsets = column.dictionaryOffsets;
    this.#bytes = asBuffer(column.dictionaryText);
    this.#ids = new Int32Array(column.dictionaryOffsets.length + 1);
  }

  idAt(row: number): number {
    const code = this.#codes[row];
    return this.#ids[code] || this.#enter(code);
  }

  #enter(code: number): number {
    const text = this.#bytes.toString('utf8', this.#offsets[code], this.#offsets[code + 1]);
    this.#ids[code] = this.#pool.idOf(this.#tidy(text));
    return this.#ids[code];
  }
}

/** Remembers a test's answer for each text of the pool. */
export class TextAnswers {
  readonly #pool: TextPool;
  readonly #test: (text: string) => boolean;
  readonly #answers: number[] = [];

  constructor(pool: TextPool, test: (text: string) => boolean) {
    this.#pool = pool;
    this.#test = test;
  }

  /** 1 or 0. */
  of(id: number): number {
    const answers = this.#answers;
    while (answers.length <= id) answers.push(Number(this.#test(this.#pool.list[answers.length])));
    return answers[id];
  }
}
