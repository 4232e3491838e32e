// Keeps each stack of a report with its event, by a second scan that leaves nothing out.

import { countRecords } from '../../engine/count.js';
import type { CaptureReader, ScanRequest } from '../../engine/reader.js';
import { STACK_TABLES } from '../../enrich/stack-linker.js';
import { StackMerger } from '../../enrich/stack-merger.js';
import { joinBatches } from '../../table/join.js';
import type { PackedBatch } from '../../table/packed.js';
import { type Feed, plainSource, type ReportRun, type ReportSource } from './feed.js';

/** The slices of a run that prints nothing, each as one batch of records. */
class Slices {
  readonly #run: ReportRun;
  #ahead: IteratorResult<Feed> | undefined;
  #lent: PackedBatch | null = null;

  constructor(run: ReportRun) {
    this.#run = run;
  }

  /** Null once the instance has ended. The batch lasts until the next call. */
  async next(instance: string): Promise<(Feed & { batch: PackedBatch | null }) | null> {
    const { feeds, pool } = this.#run;
    if (this.#lent) pool.recycle(this.#lent);
    this.#lent = null;
    this.#ahead ??= await feeds.next();
    if (this.#ahead.done || this.#ahead.value.instance !== instance) return null;
    const feed = this.#ahead.value;
    this.#ahead = undefined;
    const batches = feed.pieces as readonly PackedBatch[];
    if (batches.length > 0) this.#lent = joinBatches(batches, pool.allocate);
    for (const batch of batches) pool.recycle(batch);
    return { ...feed, batch: this.#lent };
  }
}

async function printsStacks(
  reader: CaptureReader,
  { eventIds }: ReportSource['choice'],
  request: ScanRequest,
): Promise<boolean> {
  const events = reader.data.events
    .filter(({ id, table }) => STACK_TABLES.includes(table) && (eventIds?.has(id) ?? true))
    .map(({ table }) => table);
  if (events.length === 0) return false;
  return countRecords(reader, { ...request, events }, ({ tally }) =>
    tally.summarize().tables.some(({ name }) => events.some((table) => name.endsWith(table))),
  );
}

/** Without `stacks`, none is added: those of the events that were left out are only taken away. */
export async function withStacks(
  reader: CaptureReader,
  source: ReportSource,
  { cpus, from, to, signal, stacks = false }: ScanRequest & { stacks?: boolean },
): Promise<ReportSource> {
  const instances = source.choice.instances.map(({ name }) => name);
  const request = { instances, cpus, from, to, signal };
  if (!stacks && !(await printsStacks(reader, source.choice, request))) return source;
  const whole = plainSource(reader, { ...request, threads: 1 });
  async function* merge(keptRun: ReportRun, allRun: ReportRun): AsyncGenerator<Feed> {
    const [kept, all] = [new Slices(keptRun), new Slices(allRun)];
    for (const instance of instances) {
      const merger = new StackMerger(reader.data, source.extraEvents, stacks);
      while (!merger.kept.isEnded || !merger.all.isEnded) {
        const needsKept = merger.kept.needsMore;
        const slice = await (needsKept ? kept : all).next(instance);
        const { batch = null, losses = [] } = slice ?? {};
        (needsKept ? merger.kept : merger.all).load(batch, slice === null);
        if (!needsKept) merger.addGaps(losses);
        const merged = merger.merge(keptRun.pool.allocate);
        if (merged || (needsKept && losses.length > 0)) {
          yield { instance, pieces: merged ? [merged] : [], losses: needsKept ? losses : [] };
        }
      }
    }
  }
  return {
    ...source,
    start() {
      const [kept, all] = [source.start(new Map()), whole.start(new Map())];
      return { ...kept, feeds: merge(kept, all), end: () => all.end().then(kept.end) };
    },
  };
}
