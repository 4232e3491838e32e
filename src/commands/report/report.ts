// The chosen records as the kernel's `trace` text.
import { throwIfAborted } from '../../base/error.js';
import { type ReadOptions, reportWarnings } from '../../engine/read-options.js';
import type { CaptureReader } from '../../engine/reader.js';
import type { Summary } from '../../engine/summary.js';
import type { Tally } from '../../engine/tally.js';
import { withKallsyms } from '../../enrich/kallsyms-file.js';
import type { GivenSymbols } from '../../enrich/options.js';
import {
  type BatchPrinter,
  graphPrinter,
  type PrintedLines,
  plainPrinter,
} from '../../enrich/print/batch-printer.js';
import { CallGraph, GRAPH_HEADER } from '../../enrich/print/call-graph.js';
import { LinePrinter, type PrinterOptions } from '../../enrich/print/line-printer.js';
import { LossLines } from '../../enrich/print/loss-lines.js';
import { findTracer, type Tracer } from '../../enrich/tracer.js';
import type { CaptureData } from '../../input/capture.js';
import type { Selection } from '../../input/selection.js';
import type { LanguageOptions } from '../../language/run/request.js';
import type { BufferPool } from '../../table/buffer-pool.js';
import { type Feed, languageSource, plainSource, type ReportSource } from './feed.js';

export interface ReportOptions extends Selection, LanguageOptions, ReadOptions {
  /** Print each event as its fields, and not as its format says. */
  raw?: boolean;
  /** Print times with nine decimals, rather than the kernel's six. */
  nanoseconds?: boolean;
  /** The path of a copy of `/proc/kallsyms`, to use instead of the capture's. */
  kallsyms?: string;
  /** Take the task names that the capture did not save from its scheduler events. */
  resolve?: boolean;
  /** Print a recorded stack exactly if its event is printed. */
  stacks?: boolean;
  /** Lend each chunk only until the next is asked for. This is faster, and needs less memory. */
  reuse?: boolean;
}

/** One instance's part of the report. */
interface Section {
  readonly name: string;
  readonly tracer: Tracer;
  readonly isGraph: boolean;
  readonly printing: PrinterOptions;
}

class SectionWriter {
  readonly header: Uint8Array;
  readonly #printer: BatchPrinter;
  readonly #losses = new LossLines();
  readonly #pool: BufferPool;
  readonly #reuses: boolean;

  constructor(capture: CaptureData, section: Section, pool: BufferPool, reuses: boolean) {
    const { name, tracer, isGraph, printing } = section;
    const lines = new LinePrinter(capture, printing);
    const title = name === '' ? '' : `# instance: ${name.replace(/\n/g, ' ')}\n`;
    const [first, ...rest] = (isGraph ? GRAPH_HEADER : lines.header(tracer)).split(/^/m);
    // Other tools know this text by its first line.
    this.header = Buffer.from([first, title, ...rest].join(''));
    this.#printer = isGraph
      ? graphPrinter(new CallGraph(lines, capture.cpuCount, printing), pool)
      : plainPrinter(lines, pool);
    this.#pool = pool;
    this.#reuses = reuses;
  }

  *add({ pieces, losses }: Feed): Generator<Uint8Array> {
    this.#losses.add(losses);
    for (const piece of pieces) {
      const isBatch = piece instanceof Uint8Array;
      const lines = isBatch ? this.#printer.print(piece) : piece;
      if (isBatch) this.#pool.recycle(piece);
      yield* this.#emit(lines);
    }
  }

  *finish(): Generator<Uint8Array> {
    const rest = this.#printer.finish();
    if (rest) yield* this.#emit(rest);
    const losses = this.#losses.drain();
    if (losses.length > 0) yield losses;
  }

  *#emit(lines: PrintedLines): Generator<Uint8Array> {
    const text = this.#losses.insertInto(lines);
    if (text.length > 0) yield text;
    if (this.#reuses) this.#pool.recycle(lines.text);
  }
}

/** The chosen records. A stack goes with its event. */
export async function sourceOf(
  reader: CaptureReader,
  options: ReportOptions,
): Promise<ReportSource> {
  const usesLanguage = (options.filter ?? options.triggers ?? options.recipe) !== undefined;
  const source = usesLanguage
    ? await languageSource(reader, options)
    : plainSource(reader, options);
  // The ordered stage keeps stacks with their events by itself.
  const mayPartStacks = !usesLanguage && !options.events && options.exclude !== undefined;
  if (!options.stacks && !mayPartStacks) return source;
  return (await import('./stacks.js')).withStacks(reader, source, options);
}

async function planSections(
  reader: CaptureReader,
  { choice: { instances, eventIds }, extraEvents }: ReportSource,
  options: ReportOptions & GivenSymbols,
): Promise<Section[]> {
  const { raw, nanoseconds, resolve, kallsymsText: kallsyms } = options;
  const learntNames = resolve
    ? await (await import('../../enrich/learnt-names.js')).learnTaskNames(reader, options)
    : undefined;
  const shared = { raw, nanoseconds, kallsyms, learntNames, extraEvents };
  // An empty top-level buffer is beside the point where an instance was recorded.
  const recorded = instances.filter(({ streams }) => streams.length > 0);
  return (recorded.length > 0 ? recorded : instances.slice(0, 1)).map((instance) => {
    const { name, clockUnit } = instance;
    const tracer = findTracer(reader.data, instance, eventIds);
    const isGraph = tracer === 'function_graph' && !raw;
    return { name, tracer, isGraph, printing: { ...shared, clockUnit } };
  });
}

export async function* streamReport(
  reader: CaptureReader,
  given: ReportOptions,
): AsyncGenerator<Uint8Array, Summary, undefined> {
  const options = await withKallsyms(given);
  const source = await sourceOf(reader, options);
  const sections = await planSections(reader, source, options);
  const stateless = sections.filter(({ isGraph }) => !isGraph);
  const run = source.start(new Map(stateless.map(({ name, printing }) => [name, printing])));
  let tally: Tally | null;
  try {
    let next = await run.feeds.next();
    for (const section of sections) {
      const writer = new SectionWriter(reader.data, section, run.pool, options.reuse ?? false);
      yield writer.header;
      for (; !next.done && next.value.instance === section.name; next = await run.feeds.next()) {
        for (const text of writer.add(next.value)) {
          throwIfAborted(options.signal);
          yield text;
        }
      }
      yield* writer.finish();
    }
  } finally {
    tally = await run.end();
    if (tally) reportWarnings(tally, options);
  }
  return (tally as Tally).summarize();
}
