import { packageVersion } from '../../base/package.js';
import { joinBatches } from '../../table/join.js';
import { type PackedBatch, rowCountOf } from '../../table/packed.js';
import { BackgroundWrites } from '../background-writes.js';
import type { EncodedBatch, RowGroup, Sink, SinkContext, SinkTable } from '../encoded-batch.js';
import { encodeRowGroup } from './encoder.js';
import { encodeEnding, MAGIC } from './footer.js';
import { Summaries } from './summaries.js';

// DuckDB's own size of row group.
const ROW_GROUP_ROWS = 122_880;
const MAX_WAITING_BYTES = 20 << 20;
// With a size of row group that the caller chose, tables may have to wait much longer.
const MAX_CHOSEN_WAITING_BYTES = 256 << 20;
const MAX_ENCODING_BYTES = 12 << 20;

interface FileState {
  readonly table: SinkTable;
  readonly summaries: Summaries;
  rowCount: number;
  /** Batches that are too few yet for a row group. */
  waiting: PackedBatch[];
  waitingRows: number;
  waitingBytes: number;
  /** Settles once every row group so far has its place in the file. */
  written: Promise<void>;
}

/** Places row groups in their files, and gathers the batches of quiet tables into more. */
export class ParquetSink implements Sink {
  readonly #context: SinkContext;
  readonly #writes: BackgroundWrites;
  readonly #files = new Map<SinkTable, FileState>();
  readonly #encoding: { written: Promise<void>; sizeBytes: number }[] = [];
  #waitingBytes = 0;
  #encodingBytes = 0;
  #failure: unknown;

  constructor(context: SinkContext) {
    this.#context = context;
    this.#writes = new BackgroundWrites(context.pool);
  }

  async write(table: SinkTable, encoded: EncodedBatch): Promise<void> {
    if (this.#failure) throw this.#failure;
    const file = this.#stateOf(table);
    const { rowGroupRows } = this.#context.parquet ?? {};
    if (encoded.kind === 'rowGroup') {
      this.#encodeWaiting(file);
      this.#place(file, encoded);
    } else if (rowGroupRows === undefined) {
      this.#addWaiting(file, encoded.bytes, ROW_GROUP_ROWS, MAX_WAITING_BYTES);
    } else {
      for (const piece of this.#piecesOf(encoded.bytes, file, rowGroupRows)) {
        this.#addWaiting(file, piece, rowGroupRows, MAX_CHOSEN_WAITING_BYTES);
        await this.#limitUnwritten();
      }
    }
    await this.#limitUnwritten();
  }

  async finish(): Promise<void> {
    for (const file of this.#files.values()) this.#encodeWaiting(file);
    const writer = `ringmill version ${packageVersion()}`;
    for (const file of this.#files.values()) {
      await file.written;
      const { table, summaries, rowCount } = file;
      const ending = encodeEnding(table.schema, summaries, rowCount, writer);
      table.file.append(table.file.sizeBytes === 0 ? [MAGIC, ...ending] : ending);
    }
    await this.#writes.drain(0);
  }

  /** Takes the batch's buffer, and cuts it wherever a row group is full. */
  *#piecesOf(batch: PackedBatch, file: FileState, groupRows: number): Generator<PackedBatch> {
    const { pool } = this.#context;
    const rowCount = rowCountOf(batch);
    if (file.waitingRows + rowCount <= groupRows) {
      yield batch;
      return;
    }
    for (let first = 0; first < rowCount; ) {
      const rows = new Uint32Array(Math.min(groupRows - file.waitingRows, rowCount - first));
      for (let index = 0; index < rows.length; index++) rows[index] = first++;
      yield joinBatches([batch], pool.allocate, rows);
    }
    pool.recycle(batch);
  }

  #addWaiting(file: FileState, batch: PackedBatch, groupRows: number, maxBytes: number): void {
    file.waiting.push(batch);
    file.waitingRows += rowCountOf(batch);
    file.waitingBytes += batch.length;
    this.#waitingBytes += batch.length;
    if (file.waitingRows >= groupRows) this.#encodeWaiting(file);
    while (this.#waitingBytes > maxBytes) this.#encodeWaiting(this.#largestWaiting());
  }

  #stateOf(table: SinkTable): FileState {
    const empty = { rowCount: 0, waitingRows: 0, waitingBytes: 0, written: Promise.resolve() };
    const file = this.#files.get(table) ?? {
      table,
      summaries: new Summaries(table.file),
      waiting: [],
      ...empty,
    };
    this.#files.set(table, file);
    return file;
  }

  #largestWaiting(): FileState {
    return [...this.#files.values()].reduce((left, right) =>
      left.waitingBytes >= right.waitingBytes ? left : right,
    );
  }

  #encodeWaiting(file: FileState): void {
    const { waiting, waitingRows, waitingBytes: sizeBytes } = file;
    Object.assign(file, { waiting: [], waitingRows: 0, waitingBytes: 0 });
    this.#waitingBytes -= sizeBytes;
    if (waitingRows === 0) return;
    const { schema } = file.table;
    const inWorker = this.#context.encodeRowGroup?.(schema, waiting);
    const { pool, parquet } = this.#context;
    this.#place(file, inWorker ?? encodeRowGroup(schema, waiting, pool, parquet?.compression));
    this.#encoding.push({ written: file.written, sizeBytes });
    this.#encodingBytes += sizeBytes;
  }

  async #limitUnwritten(): Promise<void> {
    while (this.#encodingBytes > MAX_ENCODING_BYTES) {
      const [oldest] = this.#encoding.splice(0, 1);
      await oldest.written;
      this.#encodingBytes -= oldest.sizeBytes;
    }
    await this.#writes.drain();
  }

  #place(state: FileState, coming: RowGroup | Promise<RowGroup>): void {
    state.written = Promise.all([coming, state.written]).then(([group]) => {
      const { file } = state.table;
      if (file.sizeBytes === 0) file.append([MAGIC]);
      this.#writes.append(file, group.bytes);
      state.summaries.add(group.summaries);
      state.rowCount += group.rowCount;
    });
    state.written.catch((error: unknown) => {
      this.#failure ??= error;
    });
  }
}
