// A SVEN event is 32 bytes: its time, a tag that says what it is, and a payload.

export const EVENT_BYTES = 32;
export const TAG_OFFSET = 4;
export const PAYLOAD_OFFSET = 8;
export const PAYLOAD_BYTES = 24;
/** Of the event that opens a saved log, to say that its tags are the current ones. */
export const VERSION_TAG = 0xffffffff;

const LAST_TYPE = 12;

/** From its lowest bit, a tag has 2 bits of lap count, the module, unit, type and subtype. */
export class TagLayout {
  readonly #unitShift: number;
  readonly #subtypeShift: number;

  constructor(unitShift: number, subtypeShift: number) {
    this.#unitShift = unitShift;
    this.#subtypeShift = subtypeShift;
  }

  module(tag: number): number {
    return (tag & ((1 << this.#unitShift) - 1)) >>> 2;
  }

  unit(tag: number): number {
    return (tag & 0xffff) >>> this.#unitShift;
  }

  type(tag: number): number {
    return (tag & ((1 << this.#subtypeShift) - 1)) >>> 16;
  }

  subtype(tag: number): number {
    return tag >>> this.#subtypeShift;
  }

  fits(tag: number): boolean {
    const type = this.type(tag);
    return type >= 1 && type <= LAST_TYPE && this.subtype(tag) !== 0;
  }
}

export const TAG_LAYOUTS: Record<'current' | 'old', TagLayout> = {
  current: new TagLayout(11, 22),
  old: new TagLayout(12, 24),
};

/**
 * How many events the start of a file with no header has; 0 unless nearly all of it is events.
 * A tag that fits the old layout also fits the current one.
 */
export function countLeadingEvents(head: Buffer): number {
  let [fitCount, otherCount] = [0, 0];
  for (let at = 0; at + EVENT_BYTES <= head.length; at += EVENT_BYTES) {
    const tag = head.readUInt32LE(at + TAG_OFFSET);
    if (TAG_LAYOUTS.current.fits(tag)) fitCount++;
    else if (tag !== 0) otherCount++;
  }
  return fitCount >= 9 * otherCount && head.includes(0) ? fitCount : 0;
}
