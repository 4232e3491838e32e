// Turns a condition into an expression that gives 1 or 0. It joins tests with & and |, since a
// branch that depends on the data costs more than the tests that it would skip.

import { misuse } from '../../base/error.js';
import { matchesGlob } from '../../base/glob.js';
import type { Column } from '../../table/packed.js';
import { joinHalves } from '../../table/words.js';
import {
  type CpusTest,
  type FilterCondition,
  missingStringReason,
  type NumberOperator,
  type NumberTest,
  type TextTest,
} from './condition.js';
import { type ColumnCode, type Halves, halvesOf } from './row-code.js';

/** 1 or 0. */
export function compareHalves(
  left: Halves,
  operator: NumberOperator,
  right: Halves,
  isSigned: boolean,
): string {
  if (operator === '&') {
    return `+(((${left.low} & ${right.low}) | (${left.high} & ${right.high})) !== 0)`;
  }
  if (operator === '==' || operator === '!=') {
    return `+(((${left.low} ^ ${right.low}) | (${left.high} ^ ${right.high})) ${operator}= 0)`;
  }
  const cast = isSigned ? '' : ' >>> 0';
  const byHigh = `((${left.high}${cast}) ${operator[0]} (${right.high}${cast}))`;
  const byLow = `((${left.low} >>> 0) ${operator} (${right.low} >>> 0))`;
  return `(+${byHigh} | (+(${left.high} === ${right.high}) & +${byLow}))`;
}

function numberCode<R>(code: ColumnCode<R>, test: NumberTest): string {
  const { field, operator, value } = test;
  const found = code.number(field);
  if (field.sizeBytes === 8) return compareHalves(found, operator, halvesOf(value), field.isSigned);
  if (operator === '&') return `+((${found.low} & ${halvesOf(value).low}) !== 0)`;
  return `+((${found.low}${field.isSigned ? '' : ' >>> 0'}) ${operator} (${value}))`;
}

// The kernel's `?` and `[ ]` match one byte.
function asBytes(text: string): string {
  return Buffer.from(text).toString('latin1');
}

function textTestOf({ pattern, isGlob, isInverted }: TextTest): (text: string) => boolean {
  if (!isGlob) return (text) => (text === pattern) !== isInverted;
  const glob = asBytes(pattern);
  return (text) => matchesGlob(glob, asBytes(text)) !== isInverted;
}

/** Takes the halves of an address. As in the kernel, a null pointer passes no test. */
function pointedTestOf(test: TextTest): (low: number, high: number) => number {
  const matches = textTestOf(test);
  const answersByHigh = new Map([[0, new Map([[0, 0]])]]);
  const learn = (low: number, high: number): number => {
    const address = joinHalves(high, low, false);
    const text = test.strings?.get(address);
    if (text === undefined) {
      throw misuse(missingStringReason(test.field));
    }
    const answer = Number(matches(text));
    answersByHigh.set(high, (answersByHigh.get(high) ?? new Map()).set(low, answer));
    return answer;
  };
  return (low, high) => answersByHigh.get(high)?.get(low) ?? learn(low, high);
}

function textCode<R>(code: ColumnCode<R>, test: TextTest): string {
  if (!test.strings) return code.textTest(test.field, textTestOf(test));
  const { low, high } = code.number(test.field);
  return `${code.constant(() => pointedTestOf(test))}(${low}, ${high})`;
}

function maskTestOf({ operator, cpus }: CpusTest, mask: Column): (row: number) => number {
  const listed = new Set<number | bigint>(cpus);
  const { offsets, values } = mask;
  return (row) => {
    let sharedCount = 0;
    for (let at = offsets[row]; at < offsets[row + 1]; at++) sharedCount += +listed.has(values[at]);
    if (operator === '&') return +(sharedCount > 0);
    const isEqual = sharedCount === listed.size && sharedCount === offsets[row + 1] - offsets[row];
    return +(isEqual === (operator === '=='));
  };
}

function cpusCode<R>(code: ColumnCode<R>, test: CpusTest): string {
  const { field, operator, cpus } = test;
  if (field.kind === 'cpuMask') {
    return `${code.columnView(field, (mask) => maskTestOf(test, mask))}(r)`;
  }
  if (cpus.length === 1) {
    const value = BigInt(cpus[0]);
    return numberCode(code, {
      kind: 'number',
      field,
      operator: operator === '!=' ? '!=' : '==',
      value,
    });
  }
  // One CPU never equals several.
  if (operator !== '&') return operator === '==' ? '0' : '1';
  return `+${code.constant(() => new Set(cpus))}.has(${code.number(field).low})`;
}

export function conditionCode<R>(code: ColumnCode<R>, condition: FilterCondition): string {
  switch (condition.kind) {
    case 'not':
      return `(1 ^ ${conditionCode(code, condition.term)})`;
    case 'all':
    case 'any': {
      const terms = condition.terms.map((term) => conditionCode(code, term));
      return `(${terms.join(condition.kind === 'all' ? ' & ' : ' | ') || +(condition.kind === 'all')})`;
    }
    case 'number':
      return `(${code.hasValue(condition.field)} & ${numberCode(code, condition)})`;
    case 'cpus':
      return `(${code.hasValue(condition.field)} & ${cpusCode(code, condition)})`;
    case 'text':
      return `(${code.hasValue(condition.field)} & ${textCode(code, condition)})`;
  }
}
