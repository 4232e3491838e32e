// The last events of a live recording, in temporary files.
import { tmpdir } from 'node:os';
import type { CaptureData } from '../../input/capture.js';
import { CaptureSegment } from '../../live/segment.js';
import { joinWithin, RecordSpool } from '../cut/record-spool.js';
import { type CaptureRange, rowsInRange } from './view.js';

export const KEPT_EVENT_COUNT = 1_000_000;
const SPOOLED_BYTES = 32 << 20;

export async function addToSpool(spool: RecordSpool, stretch: CaptureRange): Promise<void> {
  for await (const rows of rowsInRange(stretch, {})) spool.add(rows);
}

export class LiveMemory {
  readonly #model: CaptureData;
  readonly #keptCount: number;
  readonly #spool: RecordSpool;
  #kept: CaptureSegment;
  /** The kept files must not be replaced while a command reads them. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(model: CaptureData, keptCount: number = KEPT_EVENT_COUNT) {
    this.#model = model;
    this.#keptCount = keptCount;
    this.#spool = new RecordSpool(model, tmpdir());
    this.#kept = new CaptureSegment(model, []);
  }

  async add(stretch: CaptureRange): Promise<void> {
    await this.#inTurn(() => addToSpool(this.#spool, stretch));
    if (this.#spool.keptBytes >= SPOOLED_BYTES) await this.use(async () => {});
  }

  use<Value>(job: (data: CaptureData) => Promise<Value>): Promise<Value> {
    return this.#inTurn(async () => {
      const [older, newer] = [this.#kept, this.#spool.take(this.#model)];
      if (newer.hasPages) {
        const firstIndex = Math.max(older.eventCount + newer.eventCount - this.#keptCount, 0);
        this.#kept = await newer.use((data) =>
          joinWithin([older.data, data], { firstIndex }, tmpdir()),
        );
        older.close();
      }
      return job(this.#kept.data);
    });
  }

  close(): Promise<void> {
    return this.#inTurn(async () => {
      this.#spool.release();
      this.#kept.close();
    });
  }

  #inTurn<Value>(job: () => Promise<Value>): Promise<Value> {
    const result = this.#turn.then(job);
    this.#turn = result.catch(() => {});
    return result;
  }
}
