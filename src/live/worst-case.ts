// A latency tracer keeps only its worst case, and the kernel gives that out only as text.

import { Readable } from 'node:stream';
import { misuse, type RingmillError } from '../base/error.js';
import type { CaptureData } from '../input/capture.js';
import { OpenFiles } from '../input/file.js';
import { type OpenCapture, openCapture } from '../input/open.js';
import type { MountedTracefs } from './tracefs.js';

export interface WorstCase {
  readonly tracer: string;
  /** Null if nothing was measured. */
  readonly latencyUs: number | null;
  readonly eventCount: number;
  readonly text: Buffer;
}

export function keepsWorstCase(tracer: string): boolean {
  return /^(?:wakeup(?:_rt|_dl)?|irqsoff|preemptoff|preemptirqsoff)$/.test(tracer);
}

/** `deed` is what such a recording cannot do. */
export function onlyWorstCase(tracer: string, deed: string): RingmillError {
  const why = `the ${tracer} tracer keeps only its worst case, as text that is read at the end`;
  return misuse(`${why}, so its recording cannot ${deed}`);
}

// Every line is an event but for the header's, and a stack's frames.
const EVENT_LINE = /^(?!#| => ).+/gm;

export function readWorstCase(tracefs: MountedTracefs, folder: string): WorstCase {
  const text = tracefs.bytes(`${folder}trace`);
  const latencyUs = Number(tracefs.text(`${folder}tracing_max_latency`));
  const tracer = tracefs.text(`${folder}current_tracer`);
  const eventCount = text.toString('latin1').match(EVENT_LINE)?.length ?? 0;
  return { tracer, latencyUs: latencyUs + eventCount > 0 ? latencyUs : null, eventCount, text };
}

/** `model` describes the buffer. The result has the events and the columns of trace text. */
export async function openWorstCase(
  { tracer, latencyUs, eventCount, text }: WorstCase,
  model: CaptureData,
  signal?: AbortSignal,
): Promise<OpenCapture> {
  const kind = `worst case of ${tracer}${latencyUs === null ? '' : `, ${latencyUs} us`}`;
  const { kernel, cpuCount, instances } = model;
  if (eventCount === 0) {
    const why =
      latencyUs === null ? 'measured nothing' : 'met its worst case while tracing was off';
    const warnings = [...model.warnings, `the ${tracer} tracer ${why}`];
    const data = { ...model, kind, warnings, instances: [{ ...instances[0], streams: [] }] };
    return { data, files: new OpenFiles() };
  }
  const { data, files } = await openCapture(Readable.from([text]), signal);
  const own = data.instances.map((instance) => ({ ...instance, clock: instances[0].clock }));
  const warnings = [...model.warnings, ...data.warnings];
  return { data: { ...data, kind, kernel, cpuCount, instances: own, warnings }, files };
}
