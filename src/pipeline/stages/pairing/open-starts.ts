// The starts that wait for their ends, in slots that are used again.
import { CELL_WORDS } from '../../../table/cells.js';
import { NO_ENTRY } from '../../../table/key-table.js';
import { grown } from '../../../table/words.js';

// The words of a slot, which the cells that its start keeps follow.
export const LOW = 0;
export const HIGH = 1;
export const SHAPE = 2;
/** The slot of the start that it nests in; in a free slot, the next free one. */
export const BELOW = 3;
export const DEPTH = 4;
export const TASK = 5;
export const START_WORDS = 6;

export class OpenStarts {
  readonly slotWords: number;
  words: Int32Array = new Int32Array();
  /** For each slot: the time of the intervals inside it, and its task's time switched out. */
  sums: Float64Array = new Float64Array();
  count = 0;
  #slotCount = 0;
  #freeSlot = NO_ENTRY;

  constructor(keptCount: number) {
    this.slotWords = START_WORDS + keptCount * CELL_WORDS;
  }

  /** It may replace `words` and `sums`. */
  take(): number {
    this.count++;
    const slot = this.#freeSlot;
    if (slot !== NO_ENTRY) {
      this.#freeSlot = this.words[slot * this.slotWords + BELOW];
      return slot;
    }
    this.words = grown(this.words, ++this.#slotCount * this.slotWords);
    this.sums = grown(this.sums, 2 * this.#slotCount);
    return this.#slotCount - 1;
  }

  /** Returns the slot of the start that it nested in. */
  free(slot: number): number {
    const at = slot * this.slotWords + BELOW;
    const below = this.words[at];
    this.words[at] = this.#freeSlot;
    this.#freeSlot = slot;
    this.count--;
    return below;
  }
}
