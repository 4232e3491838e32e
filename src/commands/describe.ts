import { asBuffer } from '../base/text.js';
import { planColumns } from '../format/copy-plan.js';
import { parseEventFormat } from '../format/event-format.js';
import { messageFieldsOf } from '../format/kernel-strings.js';
import type { CaptureData } from '../input/capture.js';
import { matchEvents } from '../input/selection.js';
import { typeName } from '../table/schema.js';
export interface EventDescription {
  system: string;
  name: string;
  table: string;
  id: number;
  columns: {
    name: string;
    /** Such as `uint64`, `string` or `list<int32>`. */
    type: string;
    /** As the format declares it; null for a column that ringmill adds. */
    declaration: string | null;
  }[];
  /** The text of the kernel's format file. */
  format: string;
}

export function describeEvents(capture: CaptureData, pattern: string): EventDescription[] {
  return matchEvents(capture.events, pattern).map((event) => {
    const { system, name, table, id, text } = event;
    const format = parseEventFormat(event);
    const columns = planColumns(format, capture.longBytes).map(({ schema, field }) => ({
      name: schema.name,
      type: typeName(schema),
      declaration: field?.declaration ?? null,
    }));
    if (messageFieldsOf(format))
      columns.push({ name: 'message', type: 'string', declaration: null });
    return { system, name, table, id, columns, format: asBuffer(text).toString() };
  });
}
