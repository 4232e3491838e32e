import type { OutputFile } from '../output-file.js';

const MAX_HELD_BYTES = 8 << 10;

/**
 * What a footer will say of its row groups. That grows with the capture, for every table at once,
 * so all but the latest wait in a file.
 */
export class Summaries {
  count = 0;
  readonly #spill: OutputFile;
  #held = '';

  constructor(tableFile: OutputFile) {
    this.#spill = tableFile.beside('.footer');
  }

  /** Takes those of one row group, as Latin-1. */
  add(bytes: string): void {
    this.count++;
    this.#held += bytes;
    if (this.#held.length > MAX_HELD_BYTES) this.#spill.append([this.#takeHeld()]);
  }

  /** Leaves no file behind. */
  finish(): Uint8Array {
    return Buffer.concat([this.#spill.takeBack(), this.#takeHeld()]);
  }

  #takeHeld(): Uint8Array {
    const held = Buffer.from(this.#held, 'latin1');
    this.#held = '';
    return held;
  }
}
