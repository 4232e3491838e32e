// The functions that a print format may call, where the record alone gives their result.

import { type Literal, literalOf, SPACE } from '../../../base/text-buffer.js';
import type { CExpression } from '../../../format/c/parser.js';
import { isWordSize } from '../../../format/c-types.js';
import type { Field } from '../../../format/event-format.js';
import { attempt, Unprintable } from '../../../format/unprintable.js';
import { joinHalves } from '../../../table/words.js';
import { itemsWriter, writeBitmap, writeHexBytes, writeHexDump } from '../byte-text.js';
import type { KernelNames } from '../kernel-names.js';
import { literalPlan, type Plan, planOf, withPlan } from '../plan.js';
import { type Locate, locatorOf, type Write } from '../record.js';
import {
  binary,
  byteSwapped,
  constant,
  converted,
  halvesOf,
  type Integer,
  UINT64,
  variable,
} from './integers.js';
import {
  asInteger,
  asMemory,
  asText,
  BYTE,
  type CValue,
  firstItem,
  type Memory,
  type Text,
} from './values.js';

export interface CallScope {
  readonly names: KernelNames;
  compile(expression: CExpression): CValue;
  /** As `compile`, for the value that a list of names is searched for. */
  compileLabelled(expression: CExpression): CValue;
  field(name: string): Field;
}

type Helper = (args: readonly CExpression[], scope: CallScope, name: string) => CValue;

interface Label {
  readonly high: number;
  readonly low: number;
  readonly text: Literal;
}

// These are enums, but as old and as fixed as the helper that takes them.
const DUMP_PREFIXES = ['DUMP_PREFIX_NONE', 'DUMP_PREFIX_ADDRESS', 'DUMP_PREFIX_OFFSET'];

function argument(args: readonly CExpression[], index: number, scope: CallScope): CValue {
  if (index >= args.length) throw new Unprintable('an argument is missing');
  return scope.compile(args[index]);
}

function constantOf(value: CValue): number {
  if (value.kind !== 'integer' || !value.isConstant) throw new Unprintable('a constant is needed');
  return halvesOf(value)[1];
}

function spelt(write: Write): Text {
  return { kind: 'text', write, isLabel: false };
}

/** The field that `__get_str(name)` or a probe's `__get_str(name[1])` names. */
function dynamicArray([named]: readonly CExpression[], scope: CallScope): Memory {
  const index = named?.kind === 'index' ? constantOf(scope.compile(named.index)) : 0;
  const name = named?.kind === 'index' ? named.of : named;
  if (name?.kind !== 'name' || index < 0) throw new Unprintable("a field's name is needed");
  return { kind: 'memory', locate: locatorOf(scope.field(name.text), index), item: BYTE };
}

const dynamicLength: Helper = (args, scope) => {
  const { locate } = dynamicArray(args, scope);
  return variable({ sizeBytes: 4, isSigned: false }, (record) => {
    const start = locate(record);
    record.high = 0;
    return Math.max(record.limit - start, 0);
  });
};

const bitmask: Helper = (args, scope) => {
  const { locate } = dynamicArray(args, scope);
  const { longBytes } = scope.names;
  return spelt((record, out) => {
    const start = locate(record);
    writeBitmap(record, start, 8 * (record.limit - start), longBytes, out);
  });
};

/** The helpers take an `unsigned long`, or with `_u64`, 64 bits. */
function labelled(value: CValue, scope: CallScope, name: string): Integer {
  const sizeBytes = name.endsWith('_u64') ? 8 : scope.names.longBytes;
  return converted(asInteger(value), { sizeBytes, isSigned: false });
}

/** An entry whose value is an enum that the format never defines is left out. */
function labelsOf(entries: readonly CExpression[], scope: CallScope, name: string): Label[] {
  const labels: Label[] = [];
  for (const entry of entries) {
    if (entry.kind !== 'braces') throw new Unprintable('a list of names is malformed');
    const [key, text] = entry.items;
    // A null name ends the list.
    if (text?.kind !== 'string') break;
    const value = attempt(() => labelled(scope.compile(key), scope, name));
    if (!value?.isConstant) continue;
    const [high, low] = halvesOf(value);
    labels.push({ high, low, text: literalOf(text.text) });
  }
  return labels;
}

function entryPlan({ high, low, text }: Label): Plan {
  return literalPlan(text, joinHalves(high, low));
}

function searchedValue([first]: readonly CExpression[], scope: CallScope, name: string): Integer {
  if (!first) throw new Unprintable('an argument is missing');
  return labelled(scope.compileLabelled(first), scope, name);
}

const symbolic: Helper = (args, scope, name) => {
  const { read } = searchedValue(args, scope, name);
  const labels = labelsOf(args.slice(1), scope, name);
  const write: Write = (record, out) => {
    const low = read(record);
    const { high } = record;
    let index = 0;
    while (index < labels.length && (labels[index].low !== low || labels[index].high !== high)) {
      index++;
    }
    if (index < labels.length && labels[index].text.sizeBytes > 0) out.literal(labels[index].text);
    else out.prefixedHex(high, low);
  };
  const plan = planOf('symbolic', [read.plan, ...labels.map(entryPlan)]);
  return { kind: 'text', write: withPlan(write, plan), isLabel: true };
};

const flags: Helper = (args, scope, name) => {
  const { read } = searchedValue(args, scope, name);
  const separator = literalOf(args[1]?.kind === 'string' ? args[1].text : '');
  const labels = labelsOf(args.slice(2), scope, name);
  const write: Write = (record, out) => {
    let low = read(record);
    let { high } = record;
    let isFirst = true;
    for (let index = 0; index < labels.length && (high | low) !== 0; index++) {
      const label = labels[index];
      if ((low & label.low) !== label.low || (high & label.high) !== label.high) continue;
      if (!isFirst) out.literal(separator);
      out.literal(label.text);
      isFirst = false;
      low &= ~label.low;
      high &= ~label.high;
    }
    if ((high | low) === 0) return;
    if (!isFirst) out.literal(separator);
    out.prefixedHex(high, low);
  };
  const { text } = literalPlan(separator);
  const plan = planOf('flags', [read.plan, ...labels.map(entryPlan)], [], { text });
  return { kind: 'text', write: withPlan(write, plan), isLabel: true };
};

const hex: Helper = (args, scope, name) => {
  const { locate } = asMemory(argument(args, 0, scope));
  const { read } = asInteger(argument(args, 1, scope));
  const separator = name === '__print_hex' ? SPACE : 0;
  return spelt((record, out) =>
    writeHexBytes(record, locate(record), read(record), separator, out),
  );
};

function itemBytesOf(value: CValue): number {
  const itemBytes = constantOf(value);
  if (!isWordSize(itemBytes)) throw new Unprintable('the items of an array have an odd size');
  return itemBytes;
}

const array: Helper = (args, scope) => {
  const { locate } = asMemory(argument(args, 0, scope));
  const { read } = asInteger(argument(args, 1, scope));
  const itemBytes = itemBytesOf(argument(args, 2, scope));
  const locateCounted: Locate = (record) => {
    const start = locate(record);
    record.limit = Math.min(start + read(record) * itemBytes, record.end);
    return start;
  };
  return spelt(itemsWriter(locateCounted, itemBytes, 'hex'));
};

const wholeArray: Helper = (args, scope) =>
  spelt(
    itemsWriter(dynamicArray(args, scope).locate, itemBytesOf(argument(args, 1, scope)), 'hex'),
  );

const hexDump: Helper = (args, scope) => {
  const at = (index: number): CValue => argument(args, index, scope);
  const prefixKind =
    args[1]?.kind === 'name' ? DUMP_PREFIXES.indexOf(args[1].text) : constantOf(at(1));
  if (prefixKind !== 0 && prefixKind !== 2) throw new Unprintable('a dump shows kernel addresses');
  const style = {
    prefix: asText(at(0), scope.names).write,
    showsOffsets: prefixKind === 2,
    rowBytes: constantOf(at(2)) === 32 ? 32 : 16,
    groupBytes: isWordSize(constantOf(at(3))) ? constantOf(at(3)) : 1,
    showsText: constantOf(at(6)) !== 0,
  };
  const [{ locate }, { read }] = [asMemory(at(4)), asInteger(at(5))];
  return spelt((record, out) => writeHexDump(record, locate(record), read(record), style, out));
};

const swapped: Helper = (args, scope, name) =>
  byteSwapped(asInteger(argument(args, 0, scope)), Number(name.slice(-2)) / 8);

/** `le16_to_cpup` and its like, which take a pointer. */
const loaded: Helper = (args, scope, name) => {
  const sizeBytes = Number(name.slice(4, 6)) / 8;
  const { locate } = asMemory(argument(args, 0, scope));
  const value = firstItem({ kind: 'memory', locate, item: { sizeBytes, isSigned: false } });
  return name.startsWith('__be') === scope.names.isBigEndian
    ? value
    : byteSwapped(value, sizeBytes);
};

const seconds: Helper = (args, scope, name) => {
  const nanoseconds = converted(asInteger(argument(args, 0, scope)), UINT64);
  return binary(name.includes('without') ? '%' : '/', nanoseconds, constant(1_000_000_000));
};

const HELPERS: readonly (readonly [RegExp, Helper])[] = [
  [/^__get_(?:rel_)?(?:str|dynamic_array|sockaddr)$/, dynamicArray],
  [/^__get_(?:rel_)?dynamic_array_len$/, dynamicLength],
  [/^__get_(?:rel_)?(?:bitmask|cpumask)$/, bitmask],
  [/^__print_symbolic(?:_u64)?$/, symbolic],
  [/^__print_flags(?:_u64)?$/, flags],
  [/^__print_hex(?:_str)?$/, hex],
  [/^__print_array$/, array],
  [/^__print_dynamic_array$/, wholeArray],
  [/^__print_hex_dump$/, hexDump],
  [/^(?:__fswab|__swab|__builtin_bswap)(?:16|32|64)$/, swapped],
  [/^__[lb]e(?:16|32|64)_to_cpup$/, loaded],
  [/^__print_ns_(?:to|without)_secs$/, seconds],
  [/^__builtin_expect$/, (args, scope) => argument(args, 0, scope)],
  // Both branches that this chooses between give the same value.
  [/^__builtin_constant_p$/, () => constant(0)],
];

export function compileCall(name: string, args: readonly CExpression[], scope: CallScope): CValue {
  const found = HELPERS.find(([pattern]) => pattern.test(name));
  if (!found) throw new Unprintable(`${name}() is a function of the kernel's`);
  return found[1](args, scope, name);
}
