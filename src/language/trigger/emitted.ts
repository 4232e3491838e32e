// Synthetic events in flight. Every field is two words; a string or a stack is its id in the pool.
import { grown } from '../../table/words.js';
import { CPU, type EventFields, type FieldRef, STACK, TIEBREAK, TIME } from '../filter/fields.js';

/** The words that a synthetic event takes from the recorded event that set it off. */
export const ORIGIN = {
  [TIME.name]: 0,
  [CPU.name]: 2,
  [TIEBREAK.name]: 4,
  common_flags: 6,
  common_preempt_count: 8,
  common_pid: 10,
  [STACK.name]: 12,
} as Readonly<Record<string, number>>;
export const ORIGIN_WORDS = 14;

export function ownFieldsOf({ declared }: EventFields): FieldRef[] {
  return declared.filter(({ name }) => !name.startsWith('common_'));
}

/** The parts of an entry in the log. The event's own fields come last. */
export const LOGGED = { eventId: 0, position: 1, buffer: 2, wordCount: 3, origin: 4 } as const;
export const LOGGED_FIELDS: number = LOGGED.origin + ORIGIN_WORDS;

/** The synthetic events of some recorded ones, in the order that they were made. */
export class EmittedLog {
  words: Int32Array = new Int32Array(1 << 12);
  wordCount = 0;
  /** Of the recorded event that is being handled. */
  position = 0;
  #lastPosition = -1;
  #countAtPosition = 0;

  /** Returns where the entry starts. It counts as unwritten until its `buffer` is set. */
  open(eventId: number, origin: Int32Array, fields: Int32Array): number {
    const at = this.wordCount;
    const wordCount = LOGGED_FIELDS + fields.length;
    this.words = grown(this.words, at + wordCount);
    const { words, position } = this;
    words[at + LOGGED.eventId] = eventId;
    words[at + LOGGED.position] = position;
    words[at + LOGGED.buffer] = 0;
    words[at + LOGGED.wordCount] = wordCount;
    for (let word = 0; word < ORIGIN_WORDS; word++) words[at + LOGGED.origin + word] = origin[word];
    for (let word = 0; word < fields.length; word++)
      words[at + LOGGED_FIELDS + word] = fields[word];
    // It shares its origin's time and CPU, and comes after it.
    this.#countAtPosition = position === this.#lastPosition ? this.#countAtPosition + 1 : 1;
    this.#lastPosition = position;
    words[at + LOGGED.origin + ORIGIN[TIEBREAK.name]] += this.#countAtPosition;
    this.wordCount += wordCount;
    return at;
  }

  /** Where the entries start that were written to a buffer. */
  written(): number[] {
    const { words } = this;
    const starts: number[] = [];
    for (let at = 0; at < this.wordCount; at += words[at + LOGGED.wordCount]) {
      if (words[at + LOGGED.buffer] !== 0) starts.push(at);
    }
    return starts;
  }

  clear(): void {
    this.wordCount = 0;
    this.#lastPosition = -1;
  }
}
