// Generates the code that computes an expression.
import { type Halves, halvesOf, type RowCode, type RowRuntime } from '../filter/row-code.js';
import { ceilLog2, divide, HIGH, multiply } from './int64.js';
import type { Expression } from './spec.js';
import { RECIPROCAL_SCALE, usesReciprocal } from './terms.js';

/** 1 if `low`, the low half of a sum with `addend`, wrapped. */
export function carryCode(low: string, addend: string): string {
  return `+((${low} >>> 0) < (${addend} >>> 0))`;
}

/** From left to right. */
export function leavesOf(expression: Expression): Expression[] {
  if ('operand' in expression) return leavesOf(expression.operand);
  return 'left' in expression
    ? [expression.left, expression.right].flatMap(leavesOf)
    : [expression];
}

export class ExpressionCode<Runtime extends RowRuntime> {
  /** The caller fills these in as their values become known. */
  readonly references: Halves[] = [];
  readonly variables: Halves[] = [];
  execname = '0';
  readonly #code: RowCode<Runtime>;

  constructor(code: RowCode<Runtime>) {
    this.#code = code;
  }

  /** Adds the statements, and returns names or literals that may be repeated freely. */
  compute(expression: Expression): Halves {
    const code = this.#code;
    switch (expression.kind) {
      case 'field':
        return expression.field.kind === 'number'
          ? code.localHalves(code.number(expression.field))
          : { low: code.local(code.textId(expression.field)), high: '0' };
      case 'constant':
        return halvesOf(expression.value);
      case 'execname':
        return { low: code.local(this.execname), high: '0' };
      case 'reference':
        return this.references[expression.index];
      case 'variable':
        return this.variables[expression.index];
      case 'negate':
        return this.#subtract(halvesOf(0n), this.compute(expression.operand));
      case 'log2': {
        const { low, high } = this.compute(expression.operand);
        const log2 = code.constant(() => ceilLog2, 'log2');
        return { low: code.local(`${log2}(${low}, ${high})`), high: '0' };
      }
      case 'bucket': {
        const width = halvesOf(expression.by);
        return this.#call(
          multiply,
          this.#call(divide, this.compute(expression.operand), width),
          width,
        );
      }
      case 'divideByConstant':
        return this.#divideByConstant(this.compute(expression.operand), expression.by);
      default: {
        const [left, right] = [this.compute(expression.left), this.compute(expression.right)];
        if (expression.kind === '+') return this.#add(left, right);
        if (expression.kind === '-') return this.#subtract(left, right);
        return this.#call(expression.kind === '*' ? multiply : divide, left, right);
      }
    }
  }

  #add(left: Halves, right: Halves): Halves {
    const low = this.#code.local(`(${left.low} + ${right.low}) | 0`);
    const high = `(${left.high} + ${right.high} + ${carryCode(low, left.low)}) | 0`;
    return { low, high: this.#code.local(high) };
  }

  #subtract(left: Halves, right: Halves): Halves {
    return this.#code.localHalves({
      low: `(${left.low} - ${right.low}) | 0`,
      high: `(${left.high} - ${right.high} - ${carryCode(left.low, right.low)}) | 0`,
    });
  }

  #call(operation: typeof multiply, left: Halves, right: Halves): Halves {
    const name = this.#code.constant(() => operation, operation.name);
    return this.#code.localHalves({
      low: `${name}(${left.low}, ${left.high}, ${right.low}, ${right.high})`,
      high: `${this.#code.constant(() => HIGH, 'high')}[0]`,
    });
  }

  #divideByConstant(value: Halves, divisor: bigint): Halves {
    const exact = this.#call(divide, value, halvesOf(divisor));
    if (!usesReciprocal(divisor)) return exact;
    const isSmall = `${value.high} === 0 && ${value.low} >>> 0 < ${RECIPROCAL_SCALE}`;
    const rounded = `Math.ceil((${value.low} * ${RECIPROCAL_SCALE / divisor}) / ${RECIPROCAL_SCALE})`;
    return {
      low: this.#code.local(`${isSmall} ? ${rounded} | 0 : ${exact.low}`),
      high: exact.high,
    };
  }
}
