// Reads text in place. Every range leaves out its end, and only names are copied.

export const Char = {
  tab: 0x09,
  newline: 0x0a,
  return: 0x0d,
  space: 0x20,
  quote: 0x22,
  hash: 0x23,
  openParen: 0x28,
  closeParen: 0x29,
  comma: 0x2c,
  dash: 0x2d,
  dot: 0x2e,
  zero: 0x30,
  colon: 0x3a,
  semicolon: 0x3b,
  less: 0x3c,
  equals: 0x3d,
  greater: 0x3e,
  openBracket: 0x5b,
  closeBracket: 0x5d,
  x: 0x78,
  openBrace: 0x7b,
  bar: 0x7c,
  closeBrace: 0x7d,
} as const;

/** 1 for each byte that the pattern matches. */
export function byteSet(pattern: RegExp): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, byte) => +pattern.test(String.fromCharCode(byte)));
}

export const WORD_BYTES: Uint8Array = byteSet(/\w/);

export function isDigit(byte: number): boolean {
  return byte >= 0x30 && byte <= 0x39;
}

export function isBlank(byte: number): boolean {
  return byte === 0x20 || byte === 0x09;
}

export function skipBlanks(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && isBlank(bytes[at])) at++;
  return at;
}

export function skipDigits(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && isDigit(bytes[at])) at++;
  return at;
}

export function skipSet(bytes: Uint8Array, start: number, end: number, set: Uint8Array): number {
  let at = start;
  while (at < end && set[bytes[at]] !== 0) at++;
  return at;
}

/** Where the range ends once its last blanks are left out. */
export function trimmedEnd(bytes: Uint8Array, start: number, end: number): number {
  let at = end;
  while (at > start && isBlank(bytes[at - 1])) at--;
  return at;
}

/** `text` is Latin-1, here and below. */
export function bytesOf(text: string): Uint8Array {
  return new Uint8Array(Buffer.from(text, 'latin1'));
}

/** As `startsWith`, and several times quicker. */
export function holds(bytes: Uint8Array, start: number, end: number, literal: Uint8Array): boolean {
  const { length } = literal;
  if (end - start < length) return false;
  for (let at = 0; at < length; at++) if (bytes[start + at] !== literal[at]) return false;
  return true;
}

export function isSame(bytes: Uint8Array, start: number, end: number, other: Uint8Array): boolean {
  return end - start === other.length && holds(bytes, start, end, other);
}

export function startsWith(bytes: Uint8Array, start: number, end: number, text: string): boolean {
  if (end - start < text.length) return false;
  for (let at = 0; at < text.length; at++) {
    if (bytes[start + at] !== text.charCodeAt(at)) return false;
  }
  return true;
}

export function endsWith(bytes: Uint8Array, start: number, end: number, text: string): boolean {
  return end - start >= text.length && startsWith(bytes, end - text.length, end, text);
}

export function equals(bytes: Uint8Array, start: number, end: number, text: string): boolean {
  return end - start === text.length && startsWith(bytes, start, end, text);
}

/** Returns -1 if it is not there. */
export function find(bytes: Uint8Array, start: number, end: number, text: string): number {
  const first = text.charCodeAt(0);
  for (let at = start; at < end; at++) {
    if (bytes[at] === first && startsWith(bytes, at, end, text)) return at;
  }
  return -1;
}

export function indexOrEnd(text: Buffer, byte: number, start: number): number {
  const found = text.indexOf(byte, start);
  return found < 0 ? text.length : found;
}

export function findLast(bytes: Uint8Array, start: number, end: number, text: string): number {
  const first = text.charCodeAt(0);
  for (let at = end - text.length; at >= start; at--) {
    if (bytes[at] === first && startsWith(bytes, at, end, text)) return at;
  }
  return -1;
}

/** Exact for up to 15 digits. */
export function decimalOf(bytes: Uint8Array, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) value = value * 10 + (bytes[at] - 0x30);
  return value;
}

interface Entry<Value> {
  readonly name: Uint8Array;
  readonly value: Value;
}

const RECENT_SLOT_COUNT = 1 << 10;

/** Finds values by the bytes of their names, mostly without making a string of them. */
export class ByteMap<Value> {
  /** The last two names of each hash. */
  readonly #recent: (Entry<Value> | null)[] = new Array(2 * RECENT_SLOT_COUNT).fill(null);
  readonly #all = new Map<string, Entry<Value>>();
  readonly #create: (name: string) => Value;

  constructor(create: (name: string) => Value) {
    this.#create = create;
  }

  at(bytes: Buffer, start: number, end: number): Value {
    let hash = 0;
    for (let at = start; at < end; at++) hash = (Math.imul(hash, 31) + bytes[at]) | 0;
    const slot = (hash & (RECENT_SLOT_COUNT - 1)) * 2;
    const first = this.#recent[slot];
    if (first !== null && isSame(bytes, start, end, first.name)) return first.value;
    const second = this.#recent[slot + 1];
    if (second !== null && isSame(bytes, start, end, second.name)) return second.value;
    const name = bytes.toString('latin1', start, end);
    const entry = this.#all.get(name) ?? { name: bytesOf(name), value: this.#create(name) };
    this.#all.set(name, entry);
    this.#recent[slot + 1] = first;
    this.#recent[slot] = entry;
    return entry.value;
  }
}
