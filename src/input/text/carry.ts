// What one line of function_graph text leaves for a later one, which may be in another chunk.
import { checkLimit, MAX_OPEN_CALL_COUNT } from './limits.js';

export type Carried = Map<number, string | number | null>;

/** In the first pass a chunk starts with nothing, and notes what it would have needed. */
export class Carry {
  readonly values: Carried;
  readonly missedKeys: Set<number> = new Set();

  constructor(values: Carried = new Map()) {
    this.values = values;
  }

  get(key: number): string | number | null {
    const value = this.values.get(key);
    if (value === undefined) this.missedKeys.add(key);
    return value ?? null;
  }
}

/** Takes the chunks in order. Returns what this one must start with. */
export function handOn(state: Carried, chunk: Pick<Carry, 'values' | 'missedKeys'>): Carried {
  const needed: Carried = new Map();
  for (const key of chunk.missedKeys) needed.set(key, state.get(key) ?? null);
  for (const [key, value] of chunk.values) {
    if (value === null) state.delete(key);
    else state.set(key, value);
  }
  checkLimit(state.size, MAX_OPEN_CALL_COUNT, 'calls that have not returned');
  return needed;
}
