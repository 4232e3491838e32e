// Unsigned 64-bit arithmetic on pairs of 32-bit halves. Each function returns the low half of its
// result and leaves the high half in HIGH[0], so that nothing is allocated.
// A value whose high half is below this is exact as a double.
import { HALF } from '../../table/words.js';

const EXACT_HIGH = 2 ** 21;

export const HIGH: Int32Array = new Int32Array(1);

export function multiply(aLow: number, aHigh: number, bLow: number, bHigh: number): number {
  const partial =
    (aLow >>> 16) * (bLow >>> 0) + Math.floor(((aLow & 0xffff) * (bLow >>> 0)) / 65536);
  HIGH[0] = Math.floor(partial / 65536) + Math.imul(aLow, bHigh) + Math.imul(aHigh, bLow);
  return Math.imul(aLow, bLow);
}

function divideWide(aLow: number, aHigh: number, bLow: number, bHigh: number): number {
  let restLow = 0;
  let restHigh = 0;
  let low = aLow;
  let high = aHigh;
  for (let bit = 0; bit < 64; bit++) {
    // Doubles, since the remainder may need 65 bits for a moment.
    restHigh = restHigh * 2 + (restLow >>> 31);
    restLow = ((restLow << 1) | (high >>> 31)) >>> 0;
    high = (high << 1) | (low >>> 31);
    low <<= 1;
    if (restHigh > bHigh || (restHigh === bHigh && restLow >= bLow)) {
      restHigh -= bHigh + Number(restLow < bLow);
      restLow = (restLow - bLow) >>> 0;
      low |= 1;
    }
  }
  HIGH[0] = high;
  return low;
}

/** Dividing by zero gives all ones, as in the kernel. */
export function divide(aLow: number, aHigh: number, bLow: number, bHigh: number): number {
  const high = aHigh >>> 0;
  const divisor = (bHigh >>> 0) * HALF + (bLow >>> 0);
  if (divisor === 0) {
    HIGH[0] = -1;
    return -1;
  }
  if (high < EXACT_HIGH) {
    const quotient = Math.floor((high * HALF + (aLow >>> 0)) / divisor);
    HIGH[0] = quotient / HALF;
    return quotient | 0;
  }
  if (divisor >= EXACT_HIGH) return divideWide(aLow, aHigh, bLow >>> 0, bHigh >>> 0);
  const quotientHigh = Math.floor(high / divisor);
  HIGH[0] = quotientHigh;
  return (((high - quotientHigh * divisor) * HALF + (aLow >>> 0)) / divisor) | 0;
}

/** The least n for which 2^n is at least the value. */
export function ceilLog2(low: number, high: number): number {
  if (high === 0) return low >>> 0 <= 1 ? 0 : 32 - Math.clz32(low - 1);
  return 64 - Math.clz32(low === 0 ? high - 1 : high);
}
