import type { EventFormat, Field } from '../../format/event-format.js';
import { shapeOf } from '../../format/field-shape.js';
import { placeWriter } from './conversions.js';
import type { KernelNames } from './kernel-names.js';
import { type Locate, locatorOf, type Read, type Write } from './record.js';

/** Stands in a stack for the address of ftrace's own trampoline. */
const TRAMPOLINE_MARK = 0x7fffffff;

/** Writes one frame of a kernel stack. */
export function frameWriter(read: Read, names: KernelNames): Write {
  const write = placeWriter(read, names);
  return (record, out) => {
    if (read(record) === TRAMPOLINE_MARK && record.high === 0) out.ascii('[FTRACE TRAMPOLINE]');
    else write(record, out);
  };
}

/** Locates the addresses that a stack really has. Null if the field is no stack. */
export function frameWalker(format: EventFormat, field: Field, longBytes: number): Locate | null {
  const { listKind, countOffset } = shapeOf(format, field, longBytes);
  if (listKind !== 'stack' && listKind !== 'countedStack') return null;
  const isCounted = listKind === 'countedStack';
  const locate = locatorOf(isCounted ? { ...field, sizeBytes: 0 } : field);
  const endMarkHigh = longBytes === 8 ? -1 : 0;
  return (record) => {
    const start = locate(record);
    const count = isCounted ? record.integerAt(record.start + countOffset, 4, true) : 1 << 16;
    const end = Math.min(record.limit, start + count * longBytes);
    let at = start;
    for (; at + longBytes <= end; at += longBytes) {
      const low = record.integerAt(at, longBytes, false);
      if ((low | record.high) === 0 || (low === -1 && record.high === endMarkHigh)) break;
    }
    record.limit = at;
    return start;
  };
}
