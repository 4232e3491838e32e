// Turns the codes in a batch's string columns into other codes, or into plain strings.
import * as arrow from 'apache-arrow';
import type { Strings } from '../table/shared-dictionary.js';

/** A long string that many rows share would otherwise make a batch of gigabytes. */
const MAX_BATCH_TEXT_BYTES = 8 << 20;

function codesOf(data: arrow.Data): Int32Array {
  return (data.children[0] ?? data).values;
}

/** Code n becomes `newCodes[n]`, in place. */
export function recode(data: arrow.Data, newCodes: Int32Array): void {
  const codes = codesOf(data);
  for (let at = 0; at < codes.length; at++) codes[at] = newCodes[codes[at]];
}

/** A null row has a code too, which is not always that of a string. */
function sizeOf({ offsets }: Strings, code: number): number {
  return code + 1 < offsets.length ? offsets[code + 1] - offsets[code] : 0;
}

function textBytesOf(data: arrow.Data, strings: Strings, row: number): number {
  const codes = codesOf(data);
  if (data.children.length === 0) return sizeOf(strings, codes[row]);
  let sizeBytes = 0;
  for (let at = data.valueOffsets[row]; at < data.valueOffsets[row + 1]; at++) {
    sizeBytes += sizeOf(strings, codes[at]);
  }
  return sizeBytes;
}

/** `data` may be a slice. */
function spelledOut(type: arrow.DataType, data: arrow.Data, strings: Strings): arrow.Data {
  const { length, nullCount } = data;
  const nullBitmap =
    nullCount > 0 ? arrow.util.truncateBitmap(data.offset, length, data.nullBitmap) : undefined;
  if (type instanceof arrow.List) {
    const offsets: Int32Array = data.valueOffsets.subarray(0, length + 1);
    const items = data.children[0].slice(offsets[0], offsets[length] - offsets[0]);
    const child = spelledOut(type.valueType, items, strings);
    const valueOffsets = offsets.map((offset) => offset - offsets[0]);
    return arrow.makeData({ type, length, nullCount, nullBitmap, valueOffsets, child });
  }
  const codes = codesOf(data);
  const valueOffsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++) {
    valueOffsets[row + 1] =
      valueOffsets[row] + (data.getValid(row) ? sizeOf(strings, codes[row]) : 0);
  }
  const text = new Uint8Array(valueOffsets[length]);
  for (let row = 0; row < length; row++) {
    let from = strings.offsets[codes[row]];
    for (let to = valueOffsets[row]; to < valueOffsets[row + 1]; to++)
      text[to] = strings.text[from++];
  }
  const parts = { length, nullCount, nullBitmap, valueOffsets, data: text };
  return arrow.makeData({ type: type as arrow.Utf8, ...parts });
}

/** The same rows in one batch or more, with plain strings in the columns that `plain` has. */
export function* withPlainStrings(
  { data, numRows }: arrow.RecordBatch,
  schema: arrow.Schema,
  plain: ReadonlyMap<number, Strings>,
): Generator<arrow.RecordBatch> {
  const columns = [...plain].map(([index, strings]) => ({ codes: data.children[index], strings }));
  let end = 0;
  do {
    const start = end;
    for (let textBytes = 0; end < numRows && textBytes < MAX_BATCH_TEXT_BYTES; end++) {
      for (let at = 0; at < columns.length; at++) {
        textBytes += textBytesOf(columns[at].codes, columns[at].strings, end);
      }
    }
    const length = end - start;
    const children = data.children.map((whole, index) => {
      const part = length === numRows ? whole : whole.slice(start, length);
      const strings = plain.get(index);
      return strings ? spelledOut(schema.fields[index].type, part, strings) : part;
    });
    const type = new arrow.Struct(schema.fields);
    yield new arrow.RecordBatch(schema, arrow.makeData({ type, length, children }));
  } while (end < numRows);
}
