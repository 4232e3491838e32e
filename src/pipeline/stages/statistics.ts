// What `reduce` keeps of one column for each group.
import { addon } from '../../base/addon.js';
import { RingmillError } from '../../base/error.js';
import { CELL_WORDS, type Cells, valueOfCell } from '../../table/cells.js';
import { type Percent, Samples } from '../../table/percentiles.js';
import type { Value, ValueType } from '../../table/schema.js';
import type { TextNumbers } from '../../table/texts.js';
import { grown, toBigInt } from '../../table/words.js';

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

/** The words of an `IntegerSums` in native/columns/column_loops.h, and where its parts begin. */
const INTEGER_WORDS = 10;
const [INTEGER_COUNT, SUM_LOW, SUM_HIGH, INTEGER_MIN, INTEGER_MAX] = [0, 2, 4, 6, 8];

// A group's figures in `#floats`. Each is a constant of its own, so that the bundler can inline it.
const COUNT = 0;
const SUM = 1;
const MIN = 2;
const MAX = 3;
const MEAN = 4;
const SQUARES = 5;
const FLOAT_FIGURES = 6;

/** Exact sums and bounds of integers, and what else the formulas ask for. */
export class Numbers {
  readonly samples: Samples | null;
  readonly #hasVariance: boolean;
  #integers = new Int32Array();
  /** For floats, and for the variance of any type. */
  #floats = new Float64Array();
  #percentiles: ReturnType<Samples['finish']> | undefined;

  constructor(operations: readonly string[]) {
    this.samples = operations.includes('percentile') ? new Samples(MAX_EXACT_COUNT) : null;
    this.#hasVariance = operations.includes('variance');
  }

  /** `type` holds all the values so far. */
  add(cells: Cells, groups: Int32Array, groupCount: number, type: ValueType): void {
    this.#reserve(groupCount, type);
    if (type === 'float64' || this.#hasVariance) this.#addFloats(cells, groups);
    if (type !== 'float64') addon().sumIntegers(cells, type === 'uint64', groups, this.#integers);
    const { samples } = this;
    if (!samples) return;
    if (type === 'uint64' || type === 'float64') samples.type = type;
    samples.addAll(cells, groups);
  }

  #reserve(groupCount: number, type: ValueType): void {
    if (type !== 'float64') this.#integers = grown(this.#integers, groupCount * INTEGER_WORDS);
    if (type === 'float64' || this.#hasVariance) {
      this.#floats = grown(this.#floats, groupCount * FLOAT_FIGURES);
    }
  }

  #addFloats(cells: Cells, groups: Int32Array): void {
    const floats = this.#floats;
    for (let row = 0; row < groups.length; row++) {
      if (cells.isNull(row)) continue;
      const at = groups[row] * FLOAT_FIGURES;
      const value = cells.number(row);
      const count = ++floats[at + COUNT];
      floats[at + SUM] += value;
      floats[at + MIN] = count === 1 ? value : Math.min(value, floats[at + MIN]);
      floats[at + MAX] = count === 1 ? value : Math.max(value, floats[at + MAX]);
      if (!this.#hasVariance) continue;
      // Welford's method: a sum of squares would cancel.
      const step = value - floats[at + MEAN];
      floats[at + MEAN] += step / count;
      floats[at + SQUARES] += step * (value - floats[at + MEAN]);
    }
  }

  resultOf(
    { operation, column, percent }: Formula,
    group: number,
    groupCount: number,
    type: ValueType,
  ): Value {
    this.#reserve(groupCount, type);
    const isFloat = type === 'float64';
    const float = (figure: number): number => this.#floats[group * FLOAT_FIGURES + figure];
    const integer = (word: number, isSigned = type !== 'uint64'): bigint =>
      toBigInt(this.#integers, group * INTEGER_WORDS + word, isSigned);
    const sum = isFloat ? float(SUM) : (integer(SUM_HIGH, true) << 64n) + integer(SUM_LOW, false);
    if (operation === 'sum') {
      if (isFloat || sum === integer(SUM_LOW)) return sum;
      throw new RingmillError('LIMIT_EXCEEDED', `the sum of ${column} does not fit in 64 bits`);
    }
    const count = isFloat ? float(COUNT) : Number(integer(INTEGER_COUNT));
    if (count === 0) return null;
    if (operation === 'mean') return Number(sum) / count;
    if (operation === 'variance') return float(SQUARES) / count;
    if (operation === 'min') return isFloat ? float(MIN) : integer(INTEGER_MIN);
    if (operation === 'max') return isFloat ? float(MAX) : integer(INTEGER_MAX);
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
    if (!cells?.column.nullCount) addon().countValues(groups, counts);
    else
      for (let row = 0; row < groups.length; row++) if (!cells.isNull(row)) counts[groups[row]]++;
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

  resultOf(group: number, type: ValueType, texts: TextNumbers): Value {
    return this.#places[group] ? valueOfCell(this.#cells, group * CELL_WORDS, type, texts) : null;
  }
}
