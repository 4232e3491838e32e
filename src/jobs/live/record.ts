// Records the running kernel into tables or a trace.dat.
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { RingmillError } from '../../base/error.js';
import type { CaptureData } from '../../capture/capture.js';
import { COUNT, check, checkLiveOptions, type LiveOptions } from '../../live/options.js';
import { writing } from '../../output/output-file.js';
import { visibleEntries } from '../../output/work-folder.js';
import type { Summary } from '../../scan/summary.js';
import { FlightRecorder, parseStopOn, type WindowOptions } from '../cut/flight-recorder.js';
import { Output, type OutputOptions } from '../cut/output.js';
import { BULK_PACE, LiveRun, type LiveSummary } from './run.js';

export interface RecordOptions extends LiveOptions, WindowOptions, OutputOptions {
  /** Close a part this often. */
  rotateMs?: number;
  /** Close a part once it holds this many bytes of the kernel's records. */
  rotateBytes?: number;
}

/** The counts are of what was written. */
export interface Recording extends LiveSummary {
  /** The one result, or each part. */
  paths: string[];
  /** With `stopOn`: the time of the event that matched, or null if none did. */
  stopTime?: bigint | null;
}

const PART_DIGITS = 6;

/** Names the parts of a rotated recording: `DIR/part-000000`, or `NAME.000000.dat`. */
class Parts {
  readonly #folder: string;
  readonly #prefix: string;
  readonly #suffix: string;

  constructor(path: string, { isTraceDat: isFile }: Output) {
    this.#folder = isFile ? dirname(path) : path;
    this.#prefix = isFile ? basename(path).slice(0, -'dat'.length) : 'part-';
    this.#suffix = isFile ? '.dat' : '';
  }

  pathOf(index: number): string {
    const name = `${this.#prefix}${String(index).padStart(PART_DIGITS, '0')}${this.#suffix}`;
    return join(this.#folder, name);
  }

  /** The parts of an earlier recording. Throws unless each may be replaced. */
  async findEarlier(output: Output): Promise<string[]> {
    const names = fs.existsSync(this.#folder)
      ? writing(this.#folder, () => visibleEntries(this.#folder))
      : [];
    const paths = names.map((name) => join(this.#folder, name));
    const isPart = (path: string): boolean =>
      path === this.pathOf(Number(/(\d+)(?:\.dat)?$/.exec(path)?.[1] ?? 0));
    const foreign = this.#suffix === '' && paths.find((path) => !isPart(path));
    if (foreign) {
      const message = `${this.#folder} holds ${basename(foreign)}; choose an empty or a new folder`;
      throw new RingmillError('OUTPUT_EXISTS', message);
    }
    const parts = paths.filter(isPart);
    for (const part of parts) await output.prepare(part);
    return parts;
  }
}

/** What has been written so far. */
class Written {
  readonly paths: string[] = [];
  readonly warnings = new Set<string>();
  eventCount = 0;
  lostEventCount = 0;

  add(path: string, { tables, losses, warnings }: Summary): void {
    this.paths.push(path);
    for (const { rowCount } of tables) this.eventCount += rowCount;
    for (const { lostEventCount } of losses) this.lostEventCount += Number(lostEventCount);
    for (const warning of warnings) this.warnings.add(warning);
  }
}

async function recordWindow(
  run: LiveRun,
  recorder: FlightRecorder,
  write: (data: CaptureData) => Promise<void>,
): Promise<void> {
  const { session } = run;
  for await (const instalment of run.instalments(session.flushPace)) {
    await instalment.use(() => recorder.add(instalment));
    if (recorder.isComplete) session.stop('stopOn');
    // A quiet kernel would never show that the time is up.
    else if (recorder.faultTime !== null && recorder.afterMs !== null) {
      session.stopAfter(recorder.afterMs, 'stopOn');
    }
  }
  await (await recorder.finish()).use(write);
}

export async function record(path: string, options: RecordOptions): Promise<Recording> {
  const output = new Output(path, options);
  const { rotateMs: everyMs, rotateBytes: everyBytes, events } = options;
  check('rotateMs', everyMs, COUNT);
  check('rotateBytes', everyBytes, COUNT);
  const stopOn = parseStopOn(options);
  const parts = (everyMs ?? everyBytes) === undefined ? null : new Parts(path, output);
  if (stopOn && parts) {
    throw new RingmillError('INVALID_ARGUMENT', 'a window around an event cannot be rotated');
  }
  if (output.isTraceDat && options.metadata !== undefined) {
    const message = 'a trace.dat keeps the raw markers; give the metadata when you read it';
    throw new RingmillError('INVALID_ARGUMENT', message);
  }
  const addsEvent = stopOn !== null && (events === undefined || Array.isArray(events));
  const chosen = addsEvent ? { ...options, events: [...(events ?? []), stopOn.event] } : options;
  checkLiveOptions(chosen);
  const earlierParts = (await parts?.findEarlier(output)) ?? [];
  const folder = await output.prepare(parts?.pathOf(0) ?? path);
  // A part's own folder is about to be replaced.
  const spoolFolder = parts ? dirname(parts.pathOf(0)) : folder;
  const needsWhole = output.addsColumns || output.isTraceDat;
  const run = await LiveRun.open(chosen, spoolFolder);
  const written = new Written();
  let recorder: FlightRecorder | undefined;
  try {
    const { session } = run;
    if (needsWhole || /\.function\b/.test(stopOn?.filter ?? '')) session.loadSymbols();
    if (stopOn) recorder = await FlightRecorder.create(session.data, options, spoolFolder);
    for (const part of earlierParts) writing(part, () => fs.rmSync(part, { recursive: true }));
    const write = async (data: CaptureData, target = path): Promise<void> =>
      written.add(target, await output.save(data, target));
    if (recorder) {
      await recordWindow(run, recorder, write);
    } else if (parts) {
      for await (const part of run.instalments({ everyMs, everyBytes })) {
        const index = written.paths.length;
        if (part.hasPages || index === 0)
          await part.use((data) => write(data, parts.pathOf(index)));
      }
    } else if (needsWhole) {
      await write(await run.whole());
    } else {
      written.add(path, await output.save(session.data, path, run.feed(BULK_PACE)));
    }
  } finally {
    recorder?.release();
    await run.close();
  }
  const summary = run.summarize();
  const warnings = [...new Set([...written.warnings, ...summary.warnings])];
  return { ...summary, ...written, warnings, ...(recorder && { stopTime: recorder.faultTime }) };
}
