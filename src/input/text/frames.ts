// The frames of a stack, one on each line after `=>`.
import { Char, equals, find, skipBlanks, startsWith, trimmedEnd } from './bytes.js';

export function isFrameLine(bytes: Uint8Array, start: number, end: number): boolean {
  return startsWith(bytes, skipBlanks(bytes, start, end), end, '=> ');
}

/** Frames follow `<stack trace>`, trace-cmd's `user_stack:`, and a synthetic event's `STACK:`. */
export function announcesStack(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end && bytes[at] !== Char.newline; at++) {
    if (startsWith(bytes, at, end, 'stack') || startsWith(bytes, at, end, 'STACK')) return true;
  }
  return false;
}

export class FrameCursor {
  start = 0;
  end = 0;
  #at = 0;
  #textEnd = 0;

  seek(start: number, end: number): void {
    this.#at = start;
    this.#textEnd = end;
  }

  /** Moves `start` and `end` to the next frame, if there is one. */
  next(bytes: Uint8Array): boolean {
    for (;;) {
      const arrow = find(bytes, this.#at, this.#textEnd, '=> ');
      if (arrow < 0) return false;
      let lineEnd = arrow;
      while (lineEnd < this.#textEnd && bytes[lineEnd] !== Char.newline) lineEnd++;
      this.#at = lineEnd;
      this.start = skipBlanks(bytes, arrow + 2, lineEnd);
      this.end = trimmedEnd(bytes, this.start, lineEnd);
      // trace-cmd prints the unused entries of a user stack too.
      if (!equals(bytes, this.start, this.end, '0x0')) return true;
    }
  }
}
