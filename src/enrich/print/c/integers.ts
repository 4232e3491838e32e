// C's integer arithmetic, on numbers that are held as two 32-bit halves.
import type { IntegerShape } from '../../../format/c-types.js';
import { Unprintable } from '../../../format/unprintable.js';
import { joinHalves } from '../../../table/words.js';
import {
  narrowPlan,
  type Plan,
  type Operation as PlanOperation,
  planOf,
  withPlan,
} from '../plan.js';
import { type Read, RecordCursor } from '../record.js';
import { highHalf, lowHalf } from '../word-cache.js';

export interface Integer extends IntegerShape {
  readonly kind: 'integer';
  readonly read: Read;
  readonly isConstant: boolean;
  /** An address in the kernel. Arithmetic on it would need the size of what it points to. */
  readonly isPointer?: boolean;
}

const INT: IntegerShape = { sizeBytes: 4, isSigned: true };
export const UINT64: IntegerShape = { sizeBytes: 8, isSigned: false };

const NO_RECORD = new RecordCursor(false);

export function halvesOf({ read }: Integer): [high: number, low: number] {
  const low = read(NO_RECORD);
  return [NO_RECORD.high, low];
}

export function variable({ sizeBytes, isSigned }: IntegerShape, read: Read): Integer {
  return { kind: 'integer', sizeBytes, isSigned, read, isConstant: false };
}

/** Works the value out now, if all that it is made from is constant. */
function derived(shape: IntegerShape, read: Read, operands: readonly Integer[]): Integer {
  const value = variable(shape, read);
  if (!operands.every(({ isConstant }) => isConstant)) return value;
  const [high, low] = halvesOf(value);
  const readConstant: Read = (record) => {
    record.high = high;
    return low;
  };
  const plan = planOf('constant', [], [joinHalves(high, low)]);
  return { ...value, read: withPlan(readConstant, plan), isConstant: true };
}

function fromBigInt(record: RecordCursor, value: bigint): number {
  record.high = highHalf(value);
  return lowHalf(value);
}

export function constant(value: bigint | number, shape: IntegerShape = INT): Integer {
  const read: Read = (record) => fromBigInt(record, BigInt(value));
  return derived(shape, narrowed(read, shape), []);
}

/** A literal has the first type that can hold it. */
export function parseNumber(text: string, longBytes: number): Integer {
  const match = /^(0x[\da-f]{1,16}|0b[01]{1,64}|0[0-7]{0,22}|[1-9]\d{0,19})([ul]{0,3})$/.exec(
    text.toLowerCase(),
  );
  if (!match) throw new Unprintable(`${text} is no integer`);
  const [, digits, suffix] = match;
  const value = BigInt(digits.replace(/^0(?=\d)/, '0o'));
  const fewestBytes = suffix.includes('ll') ? 8 : suffix.includes('l') ? longBytes : 4;
  const signs = suffix.includes('u') ? [false] : digits[0] === '0' ? [true, false] : [true];
  const shapes = [fewestBytes, 8].flatMap((sizeBytes) =>
    signs.map((isSigned) => ({ sizeBytes, isSigned })),
  );
  const fits = ({ sizeBytes, isSigned }: IntegerShape): boolean =>
    value >> BigInt(sizeBytes * 8 - Number(isSigned)) === 0n;
  return constant(value, shapes.find(fits) ?? UINT64);
}

function narrowed(read: Read, { sizeBytes, isSigned }: IntegerShape): Read {
  if (sizeBytes === 8) return read;
  const spareBits = 32 - 8 * sizeBytes;
  const readNarrowed: Read = (record) => {
    const shifted = read(record) << spareBits;
    const low = isSigned ? shifted >> spareBits : (shifted >>> spareBits) | 0;
    record.high = isSigned ? low >> 31 : 0;
    return low;
  };
  return withPlan(readNarrowed, narrowPlan(read.plan, sizeBytes, isSigned));
}

export function converted(value: Integer, shape: IntegerShape): Integer {
  const keepsValue =
    shape.isSigned === value.isSigned
      ? shape.sizeBytes >= value.sizeBytes
      : shape.isSigned && shape.sizeBytes > value.sizeBytes;
  return derived(shape, keepsValue ? value.read : narrowed(value.read, shape), [value]);
}

function promoted(shape: IntegerShape): IntegerShape {
  return shape.sizeBytes < 4 ? INT : shape;
}

function commonShape(leftShape: IntegerShape, rightShape: IntegerShape): IntegerShape {
  const [left, right] = [promoted(leftShape), promoted(rightShape)];
  if (left.sizeBytes !== right.sizeBytes) return left.sizeBytes > right.sizeBytes ? left : right;
  return left.isSigned ? right : left;
}

export function isTrue(read: Read, record: RecordCursor): boolean {
  return (read(record) | record.high) !== 0;
}

function truthValue(
  test: (record: RecordCursor) => boolean,
  plan: Plan | undefined,
  operands: Integer[],
): Integer {
  const read: Read = (record) => {
    const low = test(record) ? 1 : 0;
    record.high = 0;
    return low;
  };
  return derived(INT, withPlan(read, plan), operands);
}

/** Finds the right operand's high half in `record.high`, and leaves the result's there. */
type Operation = (record: RecordCursor, high: number, low: number, rightLow: number) => number;

function isSmall(high: number): boolean {
  return high >>> 20 === 0;
}

function fromDouble(record: RecordCursor, value: number): number {
  record.high = Math.floor(value / 2 ** 32) | 0;
  return value | 0;
}

function division(isSigned: boolean, wantsRemainder: boolean): Operation {
  return (record, high, low, rightLow) => {
    // The kernel would have crashed.
    if ((record.high | rightLow) === 0) return 0;
    if (isSmall(high) && isSmall(record.high)) {
      const [left, right] = [
        high * 2 ** 32 + (low >>> 0),
        record.high * 2 ** 32 + (rightLow >>> 0),
      ];
      return fromDouble(record, wantsRemainder ? left % right : (left - (left % right)) / right);
    }
    const left = joinHalves(high, low, isSigned);
    const right = joinHalves(record.high, rightLow, isSigned);
    return fromBigInt(record, wantsRemainder ? left % right : left / right);
  };
}

const multiply: Operation = (record, high, low, rightLow) => {
  const upperProduct = (low >>> 16) * (rightLow >>> 0);
  const lowerProduct = (low & 0xffff) * (rightLow >>> 0);
  const carry = Math.floor((upperProduct + Math.floor(lowerProduct / 65536)) / 65536);
  record.high = (Math.imul(high, rightLow) + Math.imul(low, record.high) + carry) | 0;
  return Math.imul(low, rightLow);
};

function shiftRight(isSigned: boolean): Operation {
  return (record, high, low, count) => {
    const shiftedHigh = isSigned ? high >> count : (high >>> count) | 0;
    record.high = count & 32 ? (isSigned ? high >> 31 : 0) : shiftedHigh;
    return count & 32 ? shiftedHigh : (low >>> count) | ((high << 1) << (31 - count));
  };
}

const OPERATIONS: Record<string, (isSigned: boolean) => Operation> = {
  '+': () => (record, high, low, rightLow) => {
    record.high = (high + record.high + ((low >>> 0) + (rightLow >>> 0) >= 2 ** 32 ? 1 : 0)) | 0;
    return (low + rightLow) | 0;
  },
  '-': () => (record, high, low, rightLow) => {
    record.high = (high - record.high - (low >>> 0 < rightLow >>> 0 ? 1 : 0)) | 0;
    return (low - rightLow) | 0;
  },
  '&': () => (record, high, low, rightLow) => {
    record.high &= high;
    return low & rightLow;
  },
  '|': () => (record, high, low, rightLow) => {
    record.high |= high;
    return low | rightLow;
  },
  '^': () => (record, high, low, rightLow) => {
    record.high ^= high;
    return low ^ rightLow;
  },
  '<<': () => (record, high, low, count) => {
    record.high = count & 32 ? low << count : (high << count) | ((low >>> 1) >>> (31 - count));
    return count & 32 ? 0 : low << count;
  },
  '>>': shiftRight,
  '*': () => multiply,
  '/': (isSigned) => division(isSigned, false),
  '%': (isSigned) => division(isSigned, true),
};

/** Whether each comparison holds when the left is less, equal and greater. */
const COMPARISONS: Record<string, readonly [boolean, boolean, boolean]> = {
  '==': [false, true, false],
  '!=': [true, false, true],
  '<': [true, false, false],
  '<=': [true, true, false],
  '>': [false, false, true],
  '>=': [false, true, true],
};

function compared(operator: string, left: Integer, right: Integer): Integer {
  const shape = commonShape(left, right);
  const [readLeft, readRight] = [converted(left, shape).read, converted(right, shape).read];
  const [ifLess, ifEqual, ifGreater] = COMPARISONS[operator];
  const signFlip = shape.isSigned ? 0 : 1 << 31;
  const test = (record: RecordCursor): boolean => {
    const low = readLeft(record);
    const { high } = record;
    const rightLow = readRight(record);
    if (high !== record.high)
      return (high ^ signFlip) < (record.high ^ signFlip) ? ifLess : ifGreater;
    return low === rightLow ? ifEqual : low >>> 0 < rightLow >>> 0 ? ifLess : ifGreater;
  };
  const outcomes = Number(ifLess) | (Number(ifEqual) << 1) | (Number(ifGreater) << 2);
  const plan = planOf('compare', [readLeft.plan, readRight.plan], [shape.isSigned, outcomes]);
  return truthValue(test, plan, [left, right]);
}

export function binary(operator: string, left: Integer, right: Integer): Integer {
  const operands = [left, right];
  if (operator === '&&' || operator === '||') {
    // The left operand settles `||` if it is true, and `&&` if it is false.
    const settling = operator === '||';
    const branches = [constant(Number(settling)), compared('!=', right, constant(0))];
    const [yes, no] = settling ? branches : branches.reverse();
    return truthValue(
      (record) => (isTrue(left.read, record) === settling ? settling : isTrue(right.read, record)),
      planOf('chooseNumber', [left.read.plan, yes.read.plan, no.read.plan]),
      operands,
    );
  }
  if (operator in COMPARISONS) return compared(operator, left, right);
  if (left.isPointer || right.isPointer) throw new Unprintable('arithmetic on a kernel pointer');
  const shape = operator === '<<' || operator === '>>' ? promoted(left) : commonShape(left, right);
  const [readLeft, readRight] = [converted(left, shape).read, converted(right, shape).read];
  const operate = OPERATIONS[operator](shape.isSigned);
  const read: Read = (record) => {
    const low = readLeft(record);
    const { high } = record;
    return operate(record, high, low, readRight(record));
  };
  const plan = planOf(operator as PlanOperation, [readLeft.plan, readRight.plan], [shape.isSigned]);
  return derived(shape, narrowed(withPlan(read, plan), shape), operands);
}

/** `-`, `+`, `~` and `!`. */
export function unary(operator: string, value: Integer): Integer {
  if (operator === '!') return binary('==', value, constant(0));
  if (operator === '~') return binary('^', value, constant(-1, promoted(value)));
  return binary(operator, constant(0), value);
}

export function chosen(test: Integer, yes: Integer, no: Integer): Integer {
  const shape = commonShape(yes, no);
  const [readYes, readNo] = [converted(yes, shape).read, converted(no, shape).read];
  const read: Read = (record) => (isTrue(test.read, record) ? readYes(record) : readNo(record));
  const plan = planOf('chooseNumber', [test.read.plan, readYes.plan, readNo.plan]);
  return { ...variable(shape, withPlan(read, plan)), isPointer: yes.isPointer || no.isPointer };
}

export function byteSwapped(value: Integer, sizeBytes: number): Integer {
  const swap = (word: number): number =>
    (word << 24) | ((word & 0xff00) << 8) | ((word >> 8) & 0xff00) | (word >>> 24);
  const read: Read = (record) => {
    const swapped = swap(value.read(record));
    const { high } = record;
    record.high = sizeBytes === 8 ? swapped : 0;
    return sizeBytes === 8 ? swap(high) : sizeBytes === 4 ? swapped : swapped >>> 16;
  };
  return derived({ sizeBytes, isSigned: false }, read, [value]);
}
