// docs/text-input.md lists these for users.
import { RingmillError } from '../../base/error.js';
import { withCommas } from '../../base/text.js';

/** Of one event, with the lines that continue it. Twice this must fit the 16 bits of a location. */
export const MAX_EVENT_TEXT_BYTES: number = 30 << 10;
export const MAX_EVENT_KIND_COUNT = 4096;
export const MAX_FIELD_COUNT = 128;
export const MAX_TEXT_CPU_COUNT = 8192;
/** Each CPU of each instance has a temporary file. */
export const MAX_STREAM_COUNT = 8192;
/** The kernel's own limit. */
export const MAX_TASK_COUNT: number = 1 << 22;

/** Of function_graph, over all tasks. */
export const MAX_OPEN_CALL_COUNT: number = 1 << 20;

/** The kernel keeps 15 bytes, but some tools put longer names in. */
export const MAX_TASK_NAME_BYTES = 128;
export const MAX_KEY_BYTES = 128;
export const MAX_SYMBOL_BYTES = 600;
/** The kernel pads a task's name to this width. */
export const TASK_COLUMN_BYTES = 16;

export function checkLimit(count: number, limit: number, what: string): void {
  if (count <= limit) return;
  const message = `the text has more than ${withCommas(limit)} ${what}; split it, or cut it down`;
  throw new RingmillError('LIMIT_EXCEEDED', message);
}
