// Recent rows in a form that needs no allocation for each: doubles, with times as offsets.

import { firstWhere } from '../../base/search.js';
import type { Offsets } from '../../table/offsets.js';
import { grown } from '../../table/words.js';

/** Rows in the order of their first field, which is a time. */
export class Log {
  readonly stride: number;
  fields: Float64Array = new Float64Array();
  /** In fields, as every place in a log is. */
  length = 0;
  /** Every row from this time on is still here. */
  wholeFrom: number = Number.NEGATIVE_INFINITY;

  constructor(stride: number) {
    this.stride = stride;
  }

  /** Makes room for so many more rows, which the caller then fills in from `length` on. */
  reserve(rowCount: number): void {
    this.fields = grown(this.fields, this.length + rowCount * this.stride);
  }

  /** Fills in the times of the rows that were reserved. */
  putTimes(offsets: Offsets, words: Int32Array): void {
    const { fields, length, stride } = this;
    for (let row = 0; 2 * row < words.length; row++)
      fields[length + row * stride] = offsets.at(words, row);
  }

  /** Fills in another of their fields, with NaN for a negative value. */
  put(field: number, values: Int32Array): void {
    const { fields, length, stride } = this;
    for (let row = 0; row < values.length; row++)
      fields[length + row * stride + field] = values[row] < 0 ? Number.NaN : values[row];
  }

  /** The place of the first row of this time or later. */
  find(time: number): number {
    const { fields, stride } = this;
    return stride * firstWhere(this.length / stride, (row) => fields[row * stride] >= time);
  }

  /** Once it has twice `keptCount` rows, the time from which on it has that many. Until then, -Infinity. */
  overflowTime(keptCount: number): number {
    const kept = keptCount * this.stride;
    return this.length > 2 * kept ? this.fields[this.length - kept] : Number.NEGATIVE_INFINITY;
  }

  /** Returns how many fields it has dropped. */
  dropBefore(time: number): number {
    const end = this.find(time);
    if (end === 0) return 0;
    this.fields.copyWithin(0, end, this.length);
    this.length -= end;
    this.wholeFrom = time;
    return end;
  }
}
