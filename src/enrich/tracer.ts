import { parseEventFormat } from '../format/event-format.js';
import type { CaptureData } from '../input/capture.js';
import type { Choice, ChosenInstance } from '../input/selection.js';
import { isGraphStep } from './print/call-graph.js';
import { pointAt } from './print/raw-records.js';
import { RecordCursor } from './print/record.js';
import { readWindow } from './record-window.js';

export type Tracer = 'function_graph' | 'function' | 'nop';

const SAMPLED_RECORD_COUNT = 1 << 16;

/** A capture does not name its tracer, so this judges by the first records and the chosen events. */
export function findTracer(
  { events, isBigEndian }: CaptureData,
  instance: ChosenInstance,
  eventIds: Choice['eventIds'],
): Tracer {
  const tracers = new Map<number, Tracer>();
  for (const event of events) {
    if (event.system !== 'ftrace' || eventIds?.has(event.id) === false) continue;
    if (event.name === 'function') tracers.set(event.id, 'function');
    else if (isGraphStep(parseEventFormat(event))) tracers.set(event.id, 'function_graph');
  }
  if (tracers.size === 0 || instance.streams.length === 0) return 'nop';
  const cursor = new RecordCursor(isBigEndian);
  const { first, last } = instance;
  let found: Tracer = 'nop';
  let recordCount = 0;
  for (const { records } of readWindow({ instance, isBigEndian, first, last })) {
    cursor.load(records.bytes);
    for (let row = 0; row < records.count; row++) {
      found = tracers.get(pointAt(cursor, records, row).eventId()) ?? found;
      if (found === 'function_graph' || ++recordCount === SAMPLED_RECORD_COUNT) return found;
    }
  }
  return found;
}
