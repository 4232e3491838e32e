import { type Column, joinBytes, readDictionary } from './packed.js';
import { Texts } from './texts.js';

/** String n lies in `text` from `offsets[n]` to `offsets[n + 1]`. */
export type Strings = ReturnType<typeof joinBytes>;

const MAP_ENTRY_BYTES = 64;

/** One dictionary for a string column over many batches, as Arrow tables and files need. */
export class SharedDictionary {
  #texts = new Texts();

  /** Roughly the memory held. */
  get sizeBytes(): number {
    return this.#texts.lengthSum + this.#texts.list.length * MAP_ENTRY_BYTES;
  }

  /** Returns the code of each string. */
  add({ offsets, text }: Strings): Int32Array {
    const strings = readDictionary({ dictionaryOffsets: offsets, dictionaryText: text });
    return Int32Array.from(strings, (string) => this.#texts.idOf(string));
  }

  /** Rewrites the column's codes in place. Its own dictionary is then of no use. */
  recode(column: Column): void {
    const recoded = this.add({ offsets: column.dictionaryOffsets, text: column.dictionaryText });
    if (recoded.every((code, index) => code === index)) return;
    const codes = column.values as Int32Array;
    for (let index = 0; index < codes.length; index++) codes[index] = recoded[codes[index]];
  }

  /** Returns the strings, and starts afresh. */
  drain(): Strings {
    const strings = joinBytes(this.#texts.list.map((text) => Buffer.from(text)));
    this.#texts = new Texts();
    return strings;
  }
}
