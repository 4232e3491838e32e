// A source that merges captures. Each ring buffer of each is read by a scan of its own.

import { parse } from 'node:path';
import { RingmillError } from '../../base/error.js';
import { readParameters } from '../../base/parameters.js';
import type { FileId } from '../../base/paths.js';
import { claimName } from '../../base/text.js';
import { defaultThreadCount } from '../../base/threads/cores.js';
import { EARLIEST_TIME, LATEST_TIME } from '../../base/time.js';
import { aTickRate } from '../../base/units.js';
import { nullable, objectWith } from '../../base/validate.js';
import type { Loss } from '../../engine/losses.js';
import { PendingLosses } from '../../engine/losses.js';
import { CaptureReader } from '../../engine/reader.js';
import type { Progress, RunOptions, Tuning } from '../../engine/scan.js';
import type { Summary } from '../../engine/summary.js';
import { planColumns } from '../../format/copy-plan.js';
import { pathSegment } from '../../format/event-catalog.js';
import { parseEventFormat } from '../../format/event-format.js';
import type { DecodeOptions } from '../../input/decode-options.js';
import { openCapture } from '../../input/open.js';
import {
  resolveSelection,
  SELECTION_CHECKS,
  type Selection,
  tableNameOf,
} from '../../input/selection.js';
import { symbolFinder } from '../../input/symbols.js';
import { mergeOrdered } from '../../table/merge.js';
import { unpackRows } from '../../table/ordered-batch.js';
import type { OrderedBatch, Origin, Table } from '../../table/table.js';
import type { Diagnostics } from '../stage.js';
import { pipelineTask, type SliceChunks } from './capture-stage.js';
import { doubtfulStartsOf } from './overwritten.js';
import type { OpenSource, Reading, SourceTable } from './source.js';

/** Its options for decoding win over those of the run. */
export interface LabelledCapture extends DecodeOptions {
  readonly path: string;
  /** Default: the file's name without its ending. */
  readonly label?: string;
  /** Added to every time: nanoseconds, or text such as `'-1.5'` (seconds) or `'20us'`. */
  readonly offset?: bigint | string;
}

/** `from` and `to` are on each capture's own clock. */
export interface CaptureSource extends Selection {
  readonly captures: string | LabelledCapture | readonly (string | LabelledCapture)[];
}

export interface Member {
  readonly reader: CaptureReader;
  readonly label: string;
  readonly offset: bigint;
}

interface Feed extends Member {
  readonly origin: Origin;
  progress?: Progress;
  summary?: Summary;
}

function feedsOf(members: readonly Member[], selection: Selection): Feed[] {
  return members.flatMap((member) => {
    const { label, reader } = member;
    const { instances } = resolveSelection(reader.data, selection);
    const filled = instances.filter(({ streams }) => streams.length > 0);
    // Even a capture with no pages may have damage to report.
    return (filled.length > 0 ? filled : instances.slice(0, 1)).map(({ name, clockUnit }) => {
      const folder = members.length > 1 ? `${pathSegment(label)}/` : '';
      const prefix = folder + tableNameOf(name, { table: '' });
      return {
        ...member,
        origin: { label, instance: name, prefix, clockUnit, symbolAt: symbolFinder(reader.data) },
      };
    });
  });
}

export class Captures implements OpenSource {
  readonly origins: readonly Origin[];
  readonly inputIds: readonly FileId[];
  readonly tables: readonly SourceTable[];
  readonly knowsEmptyTables = true;
  readonly hasWorkers = true;
  readonly #members: readonly Member[];
  readonly #feeds: readonly Feed[];
  readonly #selection: Selection;
  readonly #sortedInstances: ReadonlySet<string> | undefined;
  readonly #warnings = new Set<string>();

  /** `sortedInstances` is as for a scan: with it, reading may throw ClockStepped. */
  constructor(members: readonly Member[], selection: Selection, sortedInstances?: Set<string>) {
    this.#members = members;
    this.#selection = selection;
    this.#sortedInstances = sortedInstances;
    this.#feeds = feedsOf(members, selection);
    this.origins = this.#feeds.map(({ origin }) => origin);
    this.inputIds = members.flatMap(({ reader }) => reader.data.inputIds ?? []);
    this.tables = members.flatMap(({ reader: { data } }) =>
      data.events.map((event) => ({
        ...event,
        columnNames: () =>
          planColumns(parseEventFormat(event), data.longBytes).map(({ schema }) => schema.name),
      })),
    );
    this.#compareClocks();
  }

  /** Of each ring buffer that was read to its end. */
  get summaries(): Summary[] {
    return this.#feeds.flatMap(({ summary }) => summary ?? []);
  }

  async *read(reading: Reading): AsyncGenerator<OrderedBatch | Loss, void, undefined> {
    const losses = new PendingLosses();
    losses.add(this.#feeds.flatMap((feed) => this.#doubtsOf(feed)));
    const streams = this.#feeds.map((feed) => this.#readFeed(feed, reading, losses));
    for await (const batch of mergeOrdered(streams)) yield* losses.weave(batch);
    yield* losses.drain();
  }

  diagnostics(): Diagnostics {
    const warnings = this.#feeds.flatMap(({ label, summary }) =>
      (summary?.warnings ?? []).map((text) =>
        this.#members.length > 1 ? `${label}: ${text}` : text,
      ),
    );
    return {
      warnings: [...warnings, ...this.#warnings],
      damageCount: this.summaries.reduce((total, { damageCount }) => total + damageCount, 0),
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.#members.map(({ reader }) => reader.close()));
  }

  #doubtsOf({ reader, label, offset, origin: { instance } }: Feed): Loss[] {
    const { cpus } = this.#selection;
    return doubtfulStartsOf(reader.data, instance)
      .filter(({ cpu }) => !cpus || cpus.includes(cpu))
      .map(({ cpu, time }) => ({
        label,
        instance,
        cpu,
        since: null,
        until: time + offset,
        count: null,
      }));
  }

  #compareClocks(): void {
    if (new Set(this.origins.map(({ clockUnit }) => clockUnit)).size > 1) {
      const message = 'a clock that counts ticks cannot be merged with one that counts nanoseconds';
      throw new RingmillError(
        'INVALID_ARGUMENT',
        `${message}; choose among the instances, or give a SVEN or Data Streams file its tickRateHz`,
      );
    }
    const clockOf = ({ reader, origin }: Feed): string | string[] =>
      reader.data.instances.find(({ name }) => name === origin.instance)?.clock ?? [];
    const clocks = new Set(this.#feeds.flatMap(clockOf));
    if (clocks.size > 1 && this.#members.every(({ offset }) => offset === 0n)) {
      this.#warnings.add(`different clocks (${[...clocks].join(', ')}) were merged with no offset`);
    }
  }

  #reportProgress(onProgress: (progress: Progress) => void): void {
    const total = (key: keyof Progress): number =>
      this.#feeds.reduce((sum, { progress }) => sum + (progress?.[key] ?? 0), 0);
    const [doneBytes, totalBytes] = [total('doneBytes'), total('totalBytes')];
    onProgress({ doneBytes, totalBytes, eventCount: total('eventCount') });
  }

  async *#readFeed(
    feed: Feed,
    { demand, workerStages: stages, reuses, threads, strict, signal, onProgress }: Reading,
    losses: PendingLosses,
  ): AsyncGenerator<OrderedBatch, void, undefined> {
    const { reader, offset, origin } = feed;
    const { symbolAt: _, ...names } = origin;
    const { label, instance } = origin;
    const share = (count: number): number => Math.ceil(count / this.#feeds.length);
    const request = {
      ...this.#selection,
      instances: [instance],
      threads: this.#feeds.length > 1 ? share(threads ?? defaultThreadCount()) : threads,
      strict,
      signal,
      onProgress: (progress: Progress) => {
        feed.progress = progress;
        if (onProgress) this.#reportProgress(onProgress);
      },
    };
    const stage = pipelineTask.with({ origin: names, offset, demand, stages });
    const scan = reader.begin<SliceChunks>(stage, request, this.#sortedInstances);
    const shifted = (time: bigint): bigint | null =>
      time === EARLIEST_TIME || time === LATEST_TIME ? null : time + offset;
    const tables = new Map<string, Table>();
    try {
      for await (const { result, gaps } of scan.results()) {
        const notices = gaps.map(({ cpu, since, until, count }) => {
          return { label, instance, cpu, since: shifted(since), until: shifted(until), count };
        });
        losses.add(notices);
        for (const warning of result.warnings) this.#warnings.add(warning);
        for (const [key, table] of result.tables) {
          if (!tables.has(key)) tables.set(key, { ...table, origin });
        }
        for (const { order, parts } of result.batches) {
          yield {
            order,
            parts: parts.map(({ key, batch }) => unpackRows(tables.get(key) as Table, batch)),
          };
          if (!reuses) continue;
          scan.pool.recycle(order);
          for (const { batch } of parts) scan.pool.recycle(batch);
        }
      }
      feed.summary = scan.tally.summarize();
    } finally {
      await reader.end(scan);
    }
  }
}

const SELECTION_KEYS = ['events', 'exclude', 'instances', 'cpus', 'pids', 'from', 'to'];

const CAPTURE_PARAMETERS = {
  path: { type: 'string', help: 'where the capture is' },
  label: { type: 'string', default: null, help: 'what to call it' },
  offset: { type: 'time', default: 0n, help: 'what to add to its times' },
  metadata: { type: 'strings', default: null, help: 'files that declare its events' },
  tickRateHz: { type: 'integer', default: null, help: 'of its clock' },
  svenTags: {
    type: 'string',
    default: null,
    help: 'the layout of its tags',
    choices: ['current', 'old'],
  },
} as const;

export async function openCaptures(
  { captures, ...selection }: CaptureSource,
  shared: RunOptions & DecodeOptions,
  tuning?: Partial<Tuning>,
): Promise<Captures> {
  for (const [key, value] of Object.entries(objectWith(SELECTION_KEYS)('a source', selection))) {
    if (value !== undefined) SELECTION_CHECKS[key]?.(key, value);
  }
  const given = [captures]
    .flat()
    .map((one) =>
      readParameters(
        'a capture',
        CAPTURE_PARAMETERS,
        typeof one === 'string' ? { path: one } : one,
      ),
    );
  if (given.length === 0) throw new RingmillError('INVALID_ARGUMENT', 'a source has no captures');
  const labels = new Map<string, number>();
  for (const { label } of given) {
    if (label === null || claimName(label, labels) === label) continue;
    throw new RingmillError('INVALID_ARGUMENT', `two captures have the label "${label}"`);
  }
  const members: Member[] = [];
  try {
    for (const { path, label, offset, ...own } of given) {
      const opened = await openCapture(path, shared.signal, shared.threads, {
        metadata: own.metadata ?? shared.metadata,
        tickRateHz: nullable(aTickRate)('tickRateHz', own.tickRateHz) ?? shared.tickRateHz,
        svenTags: (own.svenTags as DecodeOptions['svenTags']) ?? shared.svenTags,
      });
      const reader = new CaptureReader(opened, tuning);
      members.push({ reader, offset, label: label ?? claimName(parse(path).name, labels) });
    }
    return new Captures(members, selection);
  } catch (error) {
    await Promise.all(members.map(({ reader }) => reader.close()));
    throw error;
  }
}
