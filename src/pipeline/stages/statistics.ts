// What `reduce` keeps of one column for each group.
import { RingmillError } from '../../base/error.js';
import { CELL_WORDS, type Cells, valueOfCell } from '../../table/cells.js';
import { type Percent, Samples } from '../../table/percentiles.js';
import type { Value, ValueType } from '../../table/schema.js';
import type { Texts } from '../../table/texts.js';
import { grown, HALF } from '../../table/words.js';

export interface Formula {
  readonly operation: string;
  /** Null for a count of rows. */
  readonly column: string | null;
  /** Of a percentile. */
  readonly percent: Percent;
}

/** How many values of one column are kept for exact percentiles. */
export const MAX_EXACT_COUNT: number = 1 << 23;

const FORMULA = /^(count|sum|min|max|mean|variance|first|last|p(\d{1,3})(?:\.(\d+))?)\((.*)\)$/;

/** Null if the text is no formula. */
export function parseFormula(text: unknown): Formula | null {
  const match = FORMULA.exec(String(text));
  if (!match) return null;
  const [, name, whole, fraction = '', column] = match;
  const percent = {
    numerator: BigInt((whole ?? 0) + fraction),
    denominator: 10n ** BigInt(fraction.length),
  };
  if (percent.numerator > 100n * percent.denominator || (!column && name !== 'count')) return null;
  return { operation: whole ? 'percentile' : name, column: column || null, percent };
}

// The figures of one group. Each is a constant of its own, so that the bundler can inline it.
const COUNT = 0;
const SUM_HIGH = 1;
const SUM_LOW = 2;
const MIN_HIGH = 3;
const MIN_LOW = 4;
const MAX_HIGH = 5;
const MAX_LOW = 6;
const MEAN = 7;
const SQUARES = 8;
const WORDS = 9;

/** Welford's method: a sum of squares would cancel. The value has been counted. */
function addToVariance(states: Float64Array, at: number, value: number): void {
  const step = value - states[at + MEAN];
  states[at + MEAN] += step / states[at + COUNT];
  states[at + SQUARES] += step * (value - states[at + MEAN]);
}

/** Exact sums and bounds, in halves, and what else the formulas ask for. */
export class Numbers {
  readonly samples: Samples | null;
  readonly #hasVariance: boolean;
  readonly #hasBounds: boolean;
  #states = new Float64Array();
  #percentiles: ReturnType<Samples['finish']> | undefined;

  constructor(operations: readonly string[]) {
    this.samples = operations.includes('percentile') ? new Samples(MAX_EXACT_COUNT) : null;
    this.#hasVariance = operations.includes('variance');
    this.#hasBounds = operations.includes('min') || operations.includes('max');
  }

  add(cells: Cells, groups: Int32Array, groupCount: number): void {
    this.#states = grown(this.#states, groupCount * WORDS);
    if (cells.type === 'float64') this.#addFloats(cells, groups);
    else this.#addIntegers(cells, groups);
    const { samples } = this;
    if (!samples) return;
    if (cells.type === 'uint64' || cells.type === 'float64') samples.type = cells.type;
    for (let row = 0; row < groups.length; row++) {
      if (!cells.isNull(row)) samples.add(groups[row], cells.low(row), cells.high(row));
    }
  }

  /** A float needs no halves, so it takes the places of the low ones. */
  #addFloats(cells: Cells, groups: Int32Array): void {
    const states = this.#states;
    for (let row = 0; row < groups.length; row++) {
      if (cells.isNull(row)) continue;
      const at = groups[row] * WORDS;
      const value = cells.number(row);
      const count = ++states[at + COUNT];
      states[at + SUM_LOW] += value;
      states[at + MIN_LOW] = count === 1 ? value : Math.min(value, states[at + MIN_LOW]);
      states[at + MAX_LOW] = count === 1 ? value : Math.max(value, states[at + MAX_LOW]);
      if (this.#hasVariance) addToVariance(states, at, value);
    }
  }

  #addIntegers(cells: Cells, groups: Int32Array): void {
    const states = this.#states;
    const { words, shift, type, column } = cells;
    const [isUnsigned, hasNulls] = [!type.startsWith('int'), column.nullCount > 0];
    const [hasVariance, hasBounds] = [this.#hasVariance, this.#hasBounds];
    for (let row = 0; row < groups.length; row++) {
      if (hasNulls && cells.isNull(row)) continue;
      const at = groups[row] * WORDS;
      const last = words[(row << shift) + shift];
      const high = shift === 0 ? (isUnsigned ? 0 : last >> 31) : isUnsigned ? last >>> 0 : last;
      const low = words[row << shift] >>> 0;
      const count = ++states[at + COUNT];
      const lows = states[at + SUM_LOW] + low;
      const carry = lows >= HALF ? 1 : 0;
      states[at + SUM_LOW] = lows - carry * HALF;
      states[at + SUM_HIGH] += high + carry;
      if (hasVariance) addToVariance(states, at, high * HALF + low);
      if (!hasBounds) continue;
      if (count === 1 || (high - states[at + MIN_HIGH] || low - states[at + MIN_LOW]) < 0) {
        states[at + MIN_HIGH] = high;
        states[at + MIN_LOW] = low;
      }
      if (count === 1 || (high - states[at + MAX_HIGH] || low - states[at + MAX_LOW]) > 0) {
        states[at + MAX_HIGH] = high;
        states[at + MAX_LOW] = low;
      }
    }
  }

  resultOf(
    { operation, column, percent }: Formula,
    group: number,
    groupCount: number,
    type: ValueType,
  ): Value {
    this.#states = grown(this.#states, groupCount * WORDS);
    const states = this.#states.subarray(group * WORDS);
    const joined = (at: number): bigint | number =>
      type === 'float64' ? states[at + 1] : (BigInt(states[at]) << 32n) + BigInt(states[at + 1]);
    if (operation === 'sum') {
      const sum = joined(SUM_HIGH);
      if (typeof sum === 'number') return sum;
      if (sum === (type === 'uint64' ? BigInt.asUintN : BigInt.asIntN)(64, sum)) return sum;
      throw new RingmillError('LIMIT_EXCEEDED', `the sum of ${column} does not fit in 64 bits`);
    }
    if (states[COUNT] === 0) return null;
    if (operation === 'mean') return Number(joined(SUM_HIGH)) / states[COUNT];
    if (operation === 'variance') return states[SQUARES] / states[COUNT];
    if (operation !== 'percentile') return joined(operation === 'min' ? MIN_HIGH : MAX_HIGH);
    this.#percentiles ??= this.samples?.finish(groupCount);
    return this.#percentiles?.(group, percent) ?? null;
  }
}

/** Counts rows, or the values that are not null. */
export class Counts {
  #counts = new Float64Array();

  add(cells: Cells | null, groups: Int32Array, groupCount: number): void {
    this.#counts = grown(this.#counts, groupCount);
    const counts = this.#counts;
    const nullable = cells?.column.nullCount ? cells : null;
    for (let row = 0; row < groups.length; row++) if (!nullable?.isNull(row)) counts[groups[row]]++;
  }

  resultOf(group: number): number {
    return this.#counts[group] ?? 0;
  }
}

/** The first or the last value that is not null. */
export class Ends {
  readonly #takesLast: boolean;
  #cells = new Int32Array();
  /** For each group: how many rows had reached the stage with its value, or 0 for no value yet. */
  #places = new Float64Array();

  constructor(takesLast: boolean) {
    this.#takesLast = takesLast;
  }

  /** `places` rises from 1 in merged order, over all parts and batches. */
  add(cells: Cells, groups: Int32Array, groupCount: number, places: Float64Array): void {
    this.#cells = grown(this.#cells, groupCount * CELL_WORDS);
    this.#places = grown(this.#places, groupCount);
    const known = this.#places;
    const step = this.#takesLast ? -1 : 1;
    for (let row = step < 0 ? groups.length - 1 : 0; row >= 0 && row < groups.length; row += step) {
      const group = groups[row];
      if (known[group] !== 0 && (places[row] - known[group]) * step > 0) continue;
      if (cells.isNull(row)) continue;
      known[group] = places[row];
      cells.copy(row, this.#cells, group * CELL_WORDS);
    }
  }

  resultOf(group: number, type: ValueType, texts: Texts): Value {
    return this.#places[group] ? valueOfCell(this.#cells, group * CELL_WORDS, type, texts) : null;
  }
}
