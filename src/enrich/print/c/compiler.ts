// Gives the expressions of one print format their C types, and turns them into values.

import type { CExpression } from '../../../format/c/parser.js';
import { type IntegerShape, integerShapeOf } from '../../../format/c-types.js';
import type { EventFormat, Field } from '../../../format/event-format.js';
import { UndefinedName, Unprintable } from '../../../format/unprintable.js';
import type { KernelNames } from '../kernel-names.js';
import { choicePlan, withPlan } from '../plan.js';
import { fieldNamed, readerAt, type Write } from '../record.js';
import { type CallScope, compileCall } from './helpers.js';
import * as integers from './integers.js';
import * as values from './values.js';
import { asInteger, asMemory, asText, type CValue } from './values.js';

// Variables and long chains of operators make a tree larger and deeper than its text.
const MAX_STEP_COUNT = 100_000;
const MAX_DEPTH = 400;
const CONSTANTS = new Map([
  ['NULL', 0],
  ['false', 0],
  ['true', 1],
]);

type Node<Kind extends CExpression['kind']> = Extract<CExpression, { kind: Kind }>;

/** `a.b` for `REC->a.b`; null if it is no part of the record. */
function fieldPath(expression: CExpression): string | null {
  const names: string[] = [];
  let part = expression;
  for (; part.kind === 'member'; part = part.of) names.push(part.name);
  return part.kind === 'name' && part.text === 'REC' ? names.reverse().join('.') : null;
}

export class PrintCompiler implements CallScope {
  /** The fields that were named since this was last cleared. */
  readonly usedFields: Set<Field> = new Set();
  /** Those among them whose value a list of names was searched for. */
  readonly labelledFields: Set<Field> = new Set();
  readonly names: KernelNames;
  readonly #format: EventFormat;
  readonly #long: IntegerShape;
  #stepCount = 0;
  #depth = 0;
  #labelDepth = 0;

  constructor(format: EventFormat, names: KernelNames) {
    this.#format = format;
    this.names = names;
    this.#long = { sizeBytes: names.longBytes, isSigned: false };
  }

  compile(expression: CExpression): CValue {
    if (++this.#stepCount > MAX_STEP_COUNT || this.#depth === MAX_DEPTH) {
      throw new Unprintable('the expression is too large');
    }
    this.#depth++;
    try {
      return this.#valueOf(expression);
    } finally {
      this.#depth--;
    }
  }

  compileLabelled(expression: CExpression): CValue {
    this.#labelDepth++;
    try {
      return this.compile(expression);
    } finally {
      this.#labelDepth--;
    }
  }

  field(name: string): Field {
    const field = fieldNamed(this.#format, name);
    if (!field) throw new Unprintable(`there is no field ${name}`);
    this.usedFields.add(field);
    if (this.#labelDepth > 0) this.labelledFields.add(field);
    return field;
  }

  #valueOf(node: CExpression): CValue {
    switch (node.kind) {
      case 'number':
        return integers.parseNumber(node.text, this.names.longBytes);
      case 'character':
        return integers.constant(node.text.codePointAt(0) ?? 0);
      case 'string':
        return values.fixedText(node.text);
      case 'name': {
        const known = CONSTANTS.get(node.text);
        if (known === undefined) throw new UndefinedName(`${node.text} is not defined`);
        return integers.constant(known);
      }
      case 'member':
        return values.fieldValue(this.#fieldOf(node), this.names.longBytes);
      case 'index':
        return values.firstItem(
          values.advanced(asMemory(this.compile(node.of)), asInteger(this.compile(node.index))),
        );
      case 'call':
        return compileCall(node.name, node.args, this);
      case 'unary':
        return this.#unary(node);
      case 'binary':
        return this.#binary(node);
      case 'choice':
        return this.#choice(node);
      case 'cast':
        return this.#cast(node.type, this.compile(node.of));
      case 'sizeOfType':
        return this.#size(integerShapeOf(node.type, this.names.longBytes)?.sizeBytes);
      default:
        throw new Unprintable('statements are not evaluated');
    }
  }

  #fieldOf(node: CExpression): Field {
    const path = fieldPath(node);
    if (path === null) throw new Unprintable('a structure is not in the record');
    return this.field(path);
  }

  #size(sizeBytes: number | undefined): CValue {
    if (sizeBytes === undefined) throw new Unprintable('the size of a type is not known');
    return integers.constant(sizeBytes, this.#long);
  }

  #unary({ operator, of }: Node<'unary'>): CValue {
    if (operator === '&') {
      if (of.kind !== 'index') return values.fieldMemory(this.#fieldOf(of), this.names.longBytes);
      return this.#binary({ kind: 'binary', operator: '+', left: of.of, right: of.index });
    }
    const value = this.compile(of);
    if (operator === '*') return values.firstItem(asMemory(value));
    if (operator === 'sizeof')
      return this.#size(value.kind === 'text' ? undefined : value.sizeBytes);
    return integers.unary(operator, operator === '!' ? truthOf(value) : asInteger(value));
  }

  #binary({ operator, left, right }: Node<'binary'>): CValue {
    const [first, second] = [this.#operand(operator, left), this.#operand(operator, right)];
    if (first.kind === 'memory' && (operator === '+' || operator === '-')) {
      return values.advanced(first, integers.unary(operator, asInteger(second)));
    }
    return integers.binary(operator, asInteger(first), asInteger(second));
  }

  #operand(operator: string, node: CExpression): CValue {
    // Older formats take a dynamic array apart by hand: `REC->__data_loc_x & 0xffff`.
    const located = /^__data_loc_(\w+)$/.exec(fieldPath(node) ?? '');
    if (located) {
      const shape = { sizeBytes: 4, isSigned: false };
      return integers.variable(shape, readerAt(this.field(located[1]).offset, shape));
    }
    const value = this.compile(node);
    return operator === '&&' || operator === '||' ? truthOf(value) : value;
  }

  #choice(node: Node<'choice'>): CValue {
    const test = truthOf(this.compile(node.test));
    if (test.isConstant) {
      return this.compile(integers.halvesOf(test).some(Boolean) ? node.yes : node.no);
    }
    const [yes, no] = [this.compile(node.yes), this.compile(node.no)];
    if (yes.kind === 'integer' && no.kind === 'integer') return integers.chosen(test, yes, no);
    const { read } = test;
    if (yes.kind === 'memory' && no.kind === 'memory') {
      return {
        kind: 'memory',
        item: yes.item,
        locate: (record) => (integers.isTrue(read, record) ? yes : no).locate(record),
      };
    }
    const [ifYes, ifNo] = [asText(yes, this.names), asText(no, this.names)];
    const write: Write = (record, out) =>
      (integers.isTrue(read, record) ? ifYes : ifNo).write(record, out);
    const plan = choicePlan(read.plan, ifYes.write.plan, ifNo.write.plan);
    return { kind: 'text', write: withPlan(write, plan), isLabel: ifYes.isLabel && ifNo.isLabel };
  }

  #cast(type: string, value: CValue): CValue {
    const { longBytes } = this.names;
    if (value.kind === 'text') return value;
    if (type.endsWith('*')) {
      const target = type.slice(0, -1).trim();
      const item = target === 'void' ? values.BYTE : integerShapeOf(target, longBytes);
      if (value.kind === 'memory') return { kind: 'memory', locate: value.locate, item };
      return { ...integers.converted(value, this.#long), isPointer: item?.sizeBytes !== 1 };
    }
    if (type === 'bool' || type === '_Bool') {
      return integers.binary('!=', truthOf(value), integers.constant(0));
    }
    // An unknown typedef is nearly always the type that the value has already.
    const shape = integerShapeOf(type, longBytes);
    return shape ? integers.converted(asInteger(value), shape) : value;
  }
}

/** An array or a string is never a null pointer. */
function truthOf(value: CValue): integers.Integer {
  return value.kind === 'integer' ? value : integers.constant(1);
}
