// A column of arrays as the kernel's language reads it: one number or one string for each row.

import { endianness } from 'node:os';
import { asBuffer } from '../../base/text.js';
import { Dictionary } from '../../table/dictionary.js';
import type { Column } from '../../table/packed.js';
import type { FieldRef } from './fields.js';

/** The low and then the high half of each row's number: its bytes, in the capture's order. */
export function arrayNumbers(
  { offsets, values }: Column,
  { sizeBytes, isSigned }: FieldRef,
  isBigEndian: boolean,
): Int32Array {
  const rowCount = offsets.length - 1;
  const halves = new Int32Array(2 * rowCount);
  const bytes = asBuffer(values);
  const itemBytes = values.BYTES_PER_ELEMENT;
  // The addon has put each item's bytes in this machine's order.
  const swap = isBigEndian === (endianness() === 'BE') ? 0 : itemBytes - 1;
  const unusedBits = 32 - 8 * sizeBytes;
  for (let row = 0; row < rowCount; row++) {
    const start = offsets[row] * itemBytes;
    if (offsets[row + 1] * itemBytes - start < sizeBytes) continue;
    for (let index = 0; index < sizeBytes; index++) {
      const bit = 8 * (isBigEndian ? sizeBytes - 1 - index : index);
      halves[2 * row + (bit >> 5)] |= bytes[start + (index ^ swap)] << (bit & 31);
    }
    if (!isSigned || sizeBytes === 8) continue;
    halves[2 * row] = (halves[2 * row] << unusedBits) >> unusedBits;
    halves[2 * row + 1] = halves[2 * row] >> 31;
  }
  return halves;
}

/** A string column: each row's bytes up to the first NUL, or the first string of its list. */
export function arrayTexts(column: Column): Column {
  const { offsets, values } = column;
  const codes = new Int32Array(offsets.length - 1);
  const isStrings = column.value === 'string';
  const bytes = isStrings ? column.dictionaryText : asBuffer(values);
  const dictionary = new Dictionary();
  for (let row = 0; row < codes.length; row++) {
    let start = offsets[row];
    let end = offsets[row + 1];
    if (isStrings && start < end) {
      const code = values[start] as number;
      start = column.dictionaryOffsets[code];
      end = column.dictionaryOffsets[code + 1];
    }
    dictionary.out.cString(bytes, start, end);
    codes[row] = dictionary.takeText();
  }
  return {
    ...column,
    value: 'string',
    isList: false,
    values: codes,
    dictionaryOffsets: dictionary.offsets.subarray(0, dictionary.count + 1),
    dictionaryText: dictionary.out.bytes,
  };
}
