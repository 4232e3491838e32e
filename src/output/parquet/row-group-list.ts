import type { OutputFile } from '../output-file.js';
import { encodedStructs, type Thrift } from './thrift.js';

const MAX_HELD_BYTES = 8 << 10;

/**
 * What a footer will say of its row groups. That grows with the capture, for every table at once,
 * so all but the latest wait in a file.
 */
export class RowGroupList {
  readonly #spill: OutputFile;
  readonly #held: string[] = [];
  #heldBytes = 0;
  #count = 0;

  constructor(tableFile: OutputFile) {
    this.#spill = tableFile.beside('.footer');
  }

  /** Takes a struct's bytes, as Latin-1. */
  add(bytes: string): void {
    this.#count++;
    this.#held.push(bytes);
    this.#heldBytes += bytes.length;
    if (this.#heldBytes <= MAX_HELD_BYTES) return;
    this.#spill.append([Buffer.from(this.#held.splice(0).join(''), 'latin1')]);
    this.#heldBytes = 0;
  }

  /** Leaves no file behind. */
  finish(): Thrift {
    const spilled = this.#spill.takeBack().toString('latin1');
    return encodedStructs(this.#count, spilled + this.#held.splice(0).join(''));
  }
}
