import { asBuffer } from '../base/text.js';
import type { TextBuffer } from '../base/text-buffer.js';

/** Numbers strings, so that they can be compared and stored as words. Numbers count from 0. */
export interface TextNumbers {
  readonly count: number;
  idOf(text: string): number;
  /** The bytes are UTF-8. */
  idOfBytes(bytes: Uint8Array, start: number, end: number): number;
  textOf(id: number): string;
  copyTo(out: TextBuffer, id: number): void;
}

/** For texts that are often wanted as strings. A `Dictionary` holds many in a third of the memory. */
export class Texts implements TextNumbers {
  readonly list: string[] = [];
  lengthSum = 0;
  readonly #ids = new Map<string, number>();

  get count(): number {
    return this.list.length;
  }

  idOf(text: string): number {
    let id = this.#ids.get(text);
    if (id === undefined) {
      id = this.enter(text);
      this.#ids.set(text, id);
    }
    return id;
  }

  idOfBytes(bytes: Uint8Array, start: number, end: number): number {
    return this.idOf(asBuffer(bytes).toString('utf8', start, end));
  }

  textOf(id: number): string {
    return this.list[id];
  }

  copyTo(out: TextBuffer, id: number): void {
    const bytes = Buffer.from(this.list[id]);
    out.copy(bytes, 0, bytes.length);
  }

  clear(): void {
    this.list.length = this.lengthSum = 0;
    this.#ids.clear();
  }

  protected enter(text: string): number {
    this.lengthSum += text.length;
    return this.list.push(text) - 1;
  }
}
