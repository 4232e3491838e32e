// Where the lines of a report come from: the workers, or the ordered task of a recipe.

import type { SliceFacts } from '../../base/addon-types.js';
import type { CaptureReader, ScanRequest } from '../../engine/reader.js';
import type { Tally } from '../../engine/tally.js';
import type { PrinterOptions } from '../../enrich/print/line-printer.js';
import { packRecords } from '../../enrich/print/raw-records.js';
import type { EventSource } from '../../format/event-format.js';
import { type Choice, resolveSelection } from '../../input/selection.js';
import type { TableRequest } from '../../language/run/request.js';
import { BufferPool } from '../../table/buffer-pool.js';
import { type ReportPiece, reportTask } from './task.js';

/** One slice. The pieces are the caller's. */
export interface Feed {
  readonly instance: string;
  readonly pieces: readonly ReportPiece[];
  readonly losses: SliceFacts['losses'];
}

export interface ReportSource {
  readonly choice: Pick<Choice, 'instances' | 'eventIds'>;
  /** The synthetic events that a recipe makes. */
  readonly extraEvents: readonly EventSource[];
  /** An instance that has no printer comes as records; so does every one of a recipe. */
  start(printers: ReadonlyMap<string, PrinterOptions>): ReportRun;
}

export interface ReportRun {
  readonly pool: BufferPool;
  readonly feeds: AsyncGenerator<Feed>;
  /** Null if it ended before anything was read. */
  end(): Promise<Tally | null>;
}

// Text is about three times as large as its pages, and a batch's text should stay in the cache.
const TUNING = { sliceBytes: 2 << 20, batchRows: 1 << 13, poolFromBytes: 16 << 20 };

export function plainSource(reader: CaptureReader, request: ScanRequest): ReportSource {
  return {
    choice: resolveSelection(reader.data, request),
    extraEvents: [],
    start(printers) {
      const task = reportTask.with({ printers });
      const scan = reader.begin<ReportPiece[]>(task, { ...request, tuning: TUNING });
      async function* feeds(): AsyncGenerator<Feed> {
        for await (const { instance, result, losses } of scan.results()) {
          yield { instance, pieces: result, losses };
        }
      }
      return {
        pool: scan.pool,
        feeds: feeds(),
        end: () => reader.end(scan).then(() => scan.tally),
      };
    },
  };
}

export async function languageSource(
  reader: CaptureReader,
  request: TableRequest,
): Promise<ReportSource> {
  const { planOutput } = await import('../../language/run/plan.js');
  const { streamPlan } = await import('../../language/run/records.js');
  const plan = await planOutput(reader, request);
  const written = reader.data.events.filter((event) => plan.compiler.mayWrite(event));
  const { instances } = resolveSelection(reader.data, plan.request);
  return {
    choice: { instances, eventIds: new Set(written.map(({ id }) => id)) },
    extraEvents: plan.compiler.program.synthetic,
    start() {
      const pool = new BufferPool();
      let tally: Tally | null = null;
      async function* read(): AsyncGenerator<Feed> {
        for await (const batch of streamPlan(reader, plan)) {
          const { instance, losses, recordCount: count } = batch;
          tally = batch.tally;
          const pieces = count > 0 ? [packRecords({ ...batch, count }, pool.allocate)] : [];
          if (count + losses.length > 0) yield { instance, pieces, losses };
        }
      }
      const feeds = read();
      return { pool, feeds, end: () => feeds.return(undefined).then(() => tally) };
    },
  };
}
