// Hot paths hold a 64-bit number as two 32-bit halves, low half first, so that they make no BigInt.

export const HALF = 0x1_0000_0000;

export function wordsOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Int32Array {
  return new Int32Array(buffer, byteOffset, byteLength / 4);
}

export function joinHalves(high: number, low: number, isSigned = true): bigint {
  return (BigInt(isSigned ? high : high >>> 0) << 32n) | BigInt(low >>> 0);
}

/** The low half is unsigned, so that differences of halves have the right sign. */
export function splitHalves(value: bigint): [high: number, low: number] {
  return [Number(BigInt.asIntN(32, value >> 32n)), Number(BigInt.asUintN(32, value))];
}

export function toBigInt(words: Int32Array, at: number, isSigned: boolean): bigint {
  return joinHalves(words[at + 1], words[at], isSigned);
}

export function putBigInt(words: Int32Array, at: number, value: bigint): void {
  [words[at + 1], words[at]] = splitHalves(value);
}

/** Returns `array`, or a longer copy if it has fewer than `length` items. */
export function grown<
  Numbers extends Uint8Array | Uint16Array | Int32Array | Uint32Array | Float64Array,
>(array: Numbers, length: number): Numbers {
  if (length <= array.length) return array;
  const Kind = array.constructor as new (length: number) => Numbers;
  const longer = new Kind(Math.max(length, 2 * array.length));
  longer.set(array);
  return longer;
}

let numbers = new Int32Array();

/** 0, 1, 2 and so on, in memory that all callers share. */
export function firstNumbers(count: number): Int32Array {
  if (numbers.length < count) numbers = grown(numbers, count).map((_, at) => at);
  return numbers.subarray(0, count);
}
