import { joinHalves } from '../../table/words.js';

interface Entry<Value> {
  readonly high: number;
  readonly low: number;
  readonly value: Value;
}

const MAX_ENTRY_COUNT = 1 << 17;
const RECENT_BITS = 10;

/** Remembers what was worked out for 64-bit keys. It may forget, so its size is bounded. */
export class WordCache<Value> {
  readonly #entries = new Map<number, Entry<Value>>();
  /** In front of the map, which is several times slower. */
  readonly #recent: (Entry<Value> | null)[] = new Array(1 << RECENT_BITS).fill(null);
  readonly #compute: (key: bigint) => Value;

  constructor(compute: (key: bigint) => Value) {
    this.#compute = compute;
  }

  get(high: number, low: number): Value {
    const slot = Math.imul(low, 0x9e3779b1) >>> (32 - RECENT_BITS);
    const recent = this.#recent[slot];
    if (recent !== null && recent.low === low && recent.high === high) return recent.value;
    const entry = this.#find(high, low);
    this.#recent[slot] = entry;
    return entry.value;
  }

  clear(): void {
    this.#entries.clear();
    this.#recent.fill(null);
  }

  #find(high: number, low: number): Entry<Value> {
    // For one high half, this maps low halves one to one; so only `high` is left to compare.
    const key = low ^ Math.imul(high, 0x9e3779b1);
    const known = this.#entries.get(key);
    if (known !== undefined && known.high === high) return known;
    if (this.#entries.size === MAX_ENTRY_COUNT) this.#entries.clear();
    const entry = { high, low, value: this.#compute(joinHalves(high, low, false)) };
    this.#entries.set(key, entry);
    return entry;
  }
}

export function highHalf(value: bigint): number {
  return Number(BigInt.asIntN(32, value >> 32n)) | 0;
}

export function lowHalf(value: bigint): number {
  return Number(BigInt.asIntN(32, value)) | 0;
}
