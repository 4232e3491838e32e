// An event's fields as Linux 6.12 types them, which is stricter than ringmill.
import type { EventFields } from '../../filter/fields.js';
import type { Span } from '../../filter/span.js';

export interface KernelField {
  readonly name: string;
  /** A `pointer` is a string to a filter, and a number to a histogram. */
  readonly holds: 'number' | 'text' | 'pointer' | 'stack';
  /** As C spells it. */
  readonly type: string;
  /** What it takes in a histogram. */
  readonly sizeBytes: number;
  readonly isSigned: boolean;
}

/** With its final NUL. A dynamic string takes this much in a histogram. */
export const STRING_BYTES = 256;
export const PAGE_BYTES = 4096;

/** Null for a name that the event's format does not declare. */
export function declaredField(fields: EventFields, name: string): KernelField | null {
  const field = fields.planned.find((column) => column.field?.name === name)?.field;
  if (!field) {
    const type = {
      holds: 'number',
      type: 'unsigned short',
      sizeBytes: 2,
      isSigned: false,
    } as const;
    return name === 'common_type' ? { name, ...type } : null;
  }
  const { declaration, location, bounds } = field;
  const type = declaration.replace(new RegExp(`\\s*\\b${name}\\b(?=\\[|$)`), '');
  const isDynamic = location !== 'inline';
  let holds: KernelField['holds'] = 'number';
  if (type.includes('char') && (isDynamic || bounds.length > 0)) holds = 'text';
  else if (/^(?:const )?char \*$/.test(type)) holds = 'pointer';
  else if (fields.find(name)?.kind === 'stack') holds = 'stack';
  const sizeBytes = isDynamic && holds !== 'number' ? STRING_BYTES : field.sizeBytes;
  return { name, holds, type, sizeBytes, isSigned: field.isSigned === true };
}

export function requireAtMost(items: readonly Span[], limit: number, what: string): void {
  if (items.length > limit) throw items[limit].error(`the kernel takes at most ${limit} ${what}`);
}
