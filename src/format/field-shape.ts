// Decides what kind of column a field becomes, from its format alone.
import { type ColumnType, integerType } from '../table/schema.js';
import { isPrintedAsBytes } from './byte-fields.js';
import { integerShapeOf, isWordSize } from './c-types.js';
import type { EventFormat, Field } from './event-format.js';

/** These two lists are in the order of Source and ListKind in native/columns/copy_plan.h. */
export const SOURCES = [
  'time',
  'cpu',
  'tiebreak',
  'taskName',
  'inline',
  'tail',
  'dataLoc',
  'relLoc',
  'shortDataLoc',
  'label',
  'tgid',
] as const;
export const LIST_KINDS = [
  'items',
  'cpuMask',
  'stack',
  'countedStack',
  'locatedStrings',
  'lines',
] as const;

/** Where a value is in a record, and how its bytes are read. */
export interface FieldShape extends ColumnType {
  readonly source: (typeof SOURCES)[number];
  readonly offset: number;
  readonly sizeBytes: number;
  readonly listKind: (typeof LIST_KINDS)[number];
  readonly itemBytes: number;
  /** Of the field that counts the entries of a `countedStack`. */
  readonly countOffset: number;
}

type Reading = ColumnType & Partial<FieldShape>;

const BINARY: Reading = { value: 'binary', isList: false };
const STRING: Reading = { value: 'string', isList: false };

function isBool(field: Field): boolean {
  return field.baseType === 'bool' || field.baseType === '_Bool';
}

function sourceOf(field: Field): FieldShape['source'] {
  if (field.isTgid) return 'tgid';
  if (field.location === 'rel_loc') return 'relLoc';
  if (field.location === 'data_loc') return field.sizeBytes === 2 ? 'shortDataLoc' : 'dataLoc';
  return field.sizeBytes === 0 ? 'tail' : 'inline';
}

function scalarReading(field: Field, longBytes: number): Reading {
  if (!isWordSize(field.sizeBytes)) return BINARY;
  if (isBool(field)) return { value: 'bool', isList: false };
  const isSigned = field.isSigned ?? integerShapeOf(field.baseType, longBytes)?.isSigned ?? false;
  return { value: integerType(field.sizeBytes, isSigned), isList: false };
}

function isPassedTo(format: EventFormat, field: Field, helpers: string): boolean {
  const calls = format.printFormat.matchAll(new RegExp(`__get_(?:${helpers})\\(\\s*(\\w+)`, 'g'));
  return [...calls].some((call) => call[1] === field.name);
}

function stackReading(format: EventFormat, field: Field, longBytes: number): Reading | null {
  const stack: Reading = {
    value: integerType(longBytes, false),
    isList: true,
    itemBytes: longBytes,
    listKind: 'stack',
  };
  if (field.location !== 'inline') return isPassedTo(format, field, 'stacktrace') ? stack : null;
  const { system, name } = format.source;
  if (system !== 'ftrace' || field.name !== 'caller' || !name.endsWith('_stack')) return null;
  // From perf.data, a user stack has a line for each frame.
  if (field.baseType === 'char') return { value: 'string', isList: true, listKind: 'lines' };
  // A kernel stack declares 8 entries, and holds as many as its `size` field says.
  const count = format.fields.find((other) => other.name === 'size' && other.sizeBytes === 4);
  if (!count) return stack;
  return { ...stack, source: 'tail', listKind: 'countedStack', countOffset: count.offset };
}

function isCpuMask(format: EventFormat, field: Field): boolean {
  if (/^(?:cpumask_t|struct cpumask)$/.test(field.baseType)) return true;
  if (field.location === 'inline' || field.baseType !== 'unsigned long') return false;
  return (
    isPassedTo(format, field, '(?:rel_)?(?:bitmask|cpumask)') || /cpus$|cpumask/.test(field.name)
  );
}

/** Some old kernels declare every array as the same `char[N]`, whatever its type and size. */
function hasFalseType({ bounds, location, sizeBytes }: Field): boolean {
  const count = location === 'inline' && bounds.length === 1 ? Number(bounds[0]) : 0;
  return count > 0 && sizeBytes > 0 && count !== sizeBytes;
}

function charReading(format: EventFormat, field: Field, longBytes: number): Reading {
  if (isPrintedAsBytes(format, field.name, longBytes)) return BINARY;
  if (hasFalseType(field) && !format.printFormat.includes(`REC->${field.name}`)) return BINARY;
  const lastBound = Number(field.bounds.at(-1));
  if (field.bounds.length < 2 || !(lastBound > 0 && lastBound < 2 ** 16)) return STRING;
  const strings: Reading = { value: 'string', isList: true, itemBytes: Math.trunc(lastBound) || 1 };
  if (field.location === 'inline' || field.sizeBytes < 4 * lastBound) return strings;
  // A probe's array of strings: one location word for each.
  return { ...strings, source: 'inline', listKind: 'locatedStrings' };
}

function arrayReading(field: Field, longBytes: number): Reading {
  const known = integerShapeOf(field.baseType, longBytes);
  const isFixed = sourceOf(field) === 'inline';
  const count = field.bounds.reduce((product, bound) => product * Number(bound), 1);
  const itemBytes = isFixed && count > 0 ? field.sizeBytes / count : (known?.sizeBytes ?? 0);
  const isWhole = isWordSize(itemBytes) && (!isFixed || field.sizeBytes % itemBytes === 0);
  if (!isWhole || /^(?:struct|union) [^*]*$/.test(field.baseType)) return BINARY;
  if (isBool(field) && itemBytes === 1) return { value: 'bool', isList: true, itemBytes };
  // For a dynamic array, older kernels give the sign of the location word.
  const isSigned = (isFixed ? (field.isSigned ?? known?.isSigned) : known?.isSigned) ?? false;
  if (itemBytes === 1 && !isSigned) return BINARY;
  return { value: integerType(itemBytes, isSigned), isList: true, itemBytes };
}

function readingOf(format: EventFormat, field: Field, longBytes: number): Reading {
  if (isCpuMask(format, field)) {
    return { value: 'uint32', isList: true, listKind: 'cpuMask', itemBytes: longBytes };
  }
  if (field.isTgid) return { value: 'int32', isList: false };
  if (sourceOf(field) === 'inline' && field.bounds.length === 0) {
    const isBareText = field.baseType === 'char' && !isWordSize(field.sizeBytes);
    return isBareText ? charReading(format, field, longBytes) : scalarReading(field, longBytes);
  }
  if (format.source.system === 'ftrace' && format.source.name === 'raw_data') return BINARY;
  // The oldest dynamic strings name no type.
  const isChar = field.baseType === 'char' || field.baseType === '';
  return (
    stackReading(format, field, longBytes) ??
    (isChar ? charReading(format, field, longBytes) : arrayReading(field, longBytes))
  );
}

export function shapeOf(format: EventFormat, field: Field, longBytes: number): FieldShape {
  return {
    source: sourceOf(field),
    offset: field.offset,
    sizeBytes: field.sizeBytes,
    listKind: 'items',
    itemBytes: 0,
    countOffset: 0,
    ...readingOf(format, field, longBytes),
  };
}
