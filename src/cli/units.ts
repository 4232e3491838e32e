// The flags that take a length of time or a size.
import { parseKib, parseMilliseconds } from '../base/units.js';
import { InvalidArgumentError } from './commander.js';

function positive(amount: number, expected: string): number {
  if (amount > 0) return amount;
  throw new InvalidArgumentError(`It must be ${expected}.`);
}

/** Gives milliseconds. A bare number is in `bareUnit`. */
export function durationParser(bareUnit: 'ms' | 's'): (text: string) => number {
  return (text) =>
    positive(parseMilliseconds(text, bareUnit), 'a length of time, such as 250ms, 10s, 5min or 1h');
}

/** Gives KiB, which a bare number is in too, as in tracefs. */
export function parseBufferSize(text: string): number {
  return positive(parseKib(text, 'K'), 'a size, such as 512K, 16M or 1G');
}

/** Gives bytes. A bare number could be meant as any unit, and is refused. */
export function parseMemory(text: string): number {
  return 1024 * positive(parseKib(text), 'a size with its unit, such as 512M or 4G');
}

export function parseRotation(text: string): { rotateMs: number } | { rotateBytes: number } {
  const rotateMs = parseMilliseconds(text);
  if (rotateMs > 0) return { rotateMs };
  return {
    rotateBytes: 1024 * positive(parseKib(text), 'a time or a size, such as 10s, 5min, 64M or 1G'),
  };
}
