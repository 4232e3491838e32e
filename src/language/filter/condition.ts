// Checks a filter against one event. The result is plain data, which workers can have.
import { parseCpuList } from './cpu-list.js';
import { CPU, type FieldRef, type Fields } from './fields.js';
import type { LanguageFacts } from './kernel-facts.js';
import type { Comparison, ComparisonOperator, FilterSyntax, Logic } from './syntax.js';

export type NumberOperator = Exclude<ComparisonOperator, '~'>;

export interface TextTest {
  readonly kind: 'text';
  readonly field: FieldRef;
  readonly pattern: string;
  readonly isGlob: boolean;
  readonly isInverted: boolean;
  /** For a field that holds the address of its string: the strings that the capture knows. */
  readonly strings: ReadonlyMap<bigint, string> | null;
}

export interface CpusTest {
  readonly kind: 'cpus';
  readonly field: FieldRef;
  readonly operator: '==' | '!=' | '&';
  readonly cpus: readonly number[];
}

export interface NumberTest {
  readonly kind: 'number';
  readonly field: FieldRef;
  readonly operator: NumberOperator;
  /** Within the field's size and sign. */
  readonly value: bigint;
}

export type Test = NumberTest | TextTest | CpusTest;
export type FilterCondition = Logic<Test>;

/** What a filter needs to know of the kernel. */
export interface FilterFacts extends Pick<LanguageFacts, 'symbols' | 'strings'> {
  readonly capture: Pick<LanguageFacts['capture'], 'longBytes' | 'cpuCount'>;
}

const NEVER: FilterCondition = { kind: 'any', terms: [] };

function refuseOperator({ operator, operatorSpan }: Comparison, subject: string): Error {
  return operatorSpan.error(`${operator} does not work with ${subject}`);
}

function bindFunction(
  comparison: Comparison,
  field: FieldRef,
  facts: FilterFacts,
): FilterCondition {
  const { operator, value } = comparison;
  if (field.kind !== 'number' || field.sizeBytes !== facts.capture.longBytes) {
    throw comparison.field.error('.function needs a field of the size of an address');
  }
  if (operator !== '==' && operator !== '!=') throw refuseOperator(comparison, '.function');
  const { symbols } = facts;
  if (symbols.symbolCount === 0) throw value.error('the capture holds no kernel symbols');
  const address = /^\d/.test(value.text) ? value.toUnsigned() : symbols.rangeOf(value.text)?.start;
  const symbol = address === undefined ? null : symbols.find(address);
  if (address === undefined || !symbol) {
    throw value.error(`the capture's kernel has no function "${value.text}"`);
  }
  const start = address - symbol.offset;
  // The bits are an address, whatever sign the format gives them.
  const unsigned = { ...field, isSigned: false };
  const terms: Test[] = [
    { kind: 'number', field: unsigned, operator: '>=', value: start },
    { kind: 'number', field: unsigned, operator: '<=', value: start + symbol.sizeBytes - 1n },
  ];
  return operator === '==' ? { kind: 'all', terms } : { kind: 'not', term: { kind: 'all', terms } };
}

function bindCpus(comparison: Comparison, field: FieldRef, cpuCount: number): FilterCondition {
  const { operator, value } = comparison;
  if (field.kind !== 'number' && field.kind !== 'cpuMask') {
    throw comparison.field.error(`${field.name} holds neither a CPU nor a mask of CPUs`);
  }
  if (operator !== '==' && operator !== '!=' && operator !== '&') {
    throw refuseOperator(comparison, 'CPUS{}');
  }
  return { kind: 'cpus', field, operator, cpus: parseCpuList(value, cpuCount) };
}

export function missingStringReason({ name }: FieldRef): string {
  return `the capture holds only the address in ${name}, not the string there; record the string with a probe`;
}

function isStringAddress({ kind, type }: FieldRef): boolean {
  return kind === 'number' && /char \*$/.test(type);
}

function bindText(comparison: Comparison, field: FieldRef, facts: FilterFacts): FilterCondition {
  const { operator, value } = comparison;
  const strings = isStringAddress(field) ? facts.strings : null;
  if (strings?.size === 0) throw comparison.field.error(missingStringReason(field));
  if (field.kind !== 'text' && !strings) throw value.error(`${field.name} is not a string`, -1);
  if (operator !== '==' && operator !== '!=' && operator !== '~') {
    throw refuseOperator(comparison, 'a string');
  }
  const isNegatedGlob = operator === '~' && value.text.startsWith('!');
  const pattern = value.text.slice(Number(isNegatedGlob));
  // The kernel takes a pattern that starts with a digit literally.
  const isGlob = operator === '~' && !/^\d/.test(pattern);
  const isInverted = isNegatedGlob || operator === '!=';
  return { kind: 'text', field, pattern, isGlob, isInverted, strings };
}

function bindNumber(comparison: Comparison, field: FieldRef): FilterCondition {
  const { operator, value: word } = comparison;

  if (field.kind === 'cpuMask') throw word.error('compare a mask of CPUs with such as CPUS{0,2-4}');
  if (field.kind !== 'number') {
    throw comparison.field.error(`${field.name} is an array, which a filter cannot test`);
  }
  if (operator === '~') throw refuseOperator(comparison, 'a number');
  const isCpu = field.column === CPU.column;
  const isSigned = field.isSigned || isCpu;
  const isNegative = word.text.startsWith('-');
  if (isNegative && !isSigned) throw word.error(`${field.name} is unsigned, so never negative`);
  const given = isNegative ? -word.slice(1).toUnsigned() : word.toUnsigned();
  if (isSigned && given !== BigInt.asIntN(64, given)) {
    throw word.error(`${field.name} is signed, and the number does not fit in 64 signed bits`);
  }
  // The kernel has no bit test for the CPU, and matches nothing.
  if (isCpu && operator === '&') return NEVER;
  const value = (isSigned ? BigInt.asIntN : BigInt.asUintN)(field.sizeBytes * 8, given);
  return { kind: 'number', field: { ...field, isSigned }, operator, value };
}

function bindComparison(
  comparison: Comparison,
  fields: Fields,
  facts: FilterFacts,
): FilterCondition {
  const { suffix, valueKind } = comparison;
  const field = fields.require(comparison.field);
  if (suffix?.text === 'function') return bindFunction(comparison, field, facts);
  if (suffix && suffix.text !== 'ustring') {
    throw suffix.error('in a filter, only .function or .ustring may follow a field');
  }
  // What a system call points to is in a process's memory, of which a capture knows nothing.
  const isOfUser =
    suffix ||
    (fields.event.system === 'syscalls' && isStringAddress(field) && valueKind === 'quoted');
  if (isOfUser && field.kind !== 'text') throw comparison.field.error(missingStringReason(field));
  if (valueKind === 'cpus') return bindCpus(comparison, field, facts.capture.cpuCount);
  // The kernel's manuals leave the quotes off a word, though the kernel itself insists on them.
  const isText = valueKind === 'quoted' || field.kind === 'text';
  return isText ? bindText(comparison, field, facts) : bindNumber(comparison, field);
}

export function bindFilter(
  syntax: FilterSyntax,
  fields: Fields,
  facts: FilterFacts,
): FilterCondition {
  const bind = (term: FilterSyntax): FilterCondition => bindFilter(term, fields, facts);
  if (syntax.kind === 'comparison') return bindComparison(syntax, fields, facts);
  if (syntax.kind === 'not') return { kind: 'not', term: bind(syntax.term) };
  return { kind: syntax.kind, terms: syntax.terms.map(bind) };
}
