import { packageVersion } from '../../base/package.js';
import type { PackedBatch } from '../../table/packed.js';
import type { EncodedBatch, RowGroup, Sink, SinkContext, SinkTable } from '../encoded-batch.js';
import { encodeRowGroup } from './encoder.js';
import { describeRowGroup, encodeFooter, MAGIC } from './footer.js';
import { RowGroupList } from './row-group-list.js';

// DuckDB's own size of row group.
const ROW_GROUP_ROWS = 122_880;
const MAX_WAITING_BYTES = 20 << 20;
const MAX_ENCODING_BYTES = 12 << 20;

interface FileState {
  readonly table: SinkTable;
  readonly rowGroups: RowGroupList;
  rowCount: number;
  /** Batches that are too few yet for a row group. */
  waiting: PackedBatch[];
  waitingRows: number;
  waitingBytes: number;
  /** Settles once every row group so far is in the file. */
  written: Promise<void>;
}

/** Places row groups in their files, and gathers the batches of quiet tables into more. */
export class ParquetSink implements Sink {
  readonly #context: SinkContext;
  readonly #files = new Map<SinkTable, FileState>();
  readonly #encoding: { written: Promise<void>; sizeBytes: number }[] = [];
  #waitingBytes = 0;
  #encodingBytes = 0;
  #failure: unknown;

  constructor(context: SinkContext) {
    this.#context = context;
  }

  async write(table: SinkTable, encoded: EncodedBatch): Promise<void> {
    if (this.#failure) throw this.#failure;
    const file = this.#stateOf(table);
    if (encoded.kind === 'rowGroup') {
      this.#encodeWaiting(file);
      this.#place(file, encoded);
    } else {
      file.waiting.push(encoded.bytes);
      file.waitingRows += encoded.rowCount;
      file.waitingBytes += encoded.bytes.length;
      this.#waitingBytes += encoded.bytes.length;
      if (file.waitingRows >= ROW_GROUP_ROWS) this.#encodeWaiting(file);
      while (this.#waitingBytes > MAX_WAITING_BYTES) this.#encodeWaiting(this.#largestWaiting());
    }
    await this.#limitEncoding();
  }

  async finish(): Promise<void> {
    for (const file of this.#files.values()) this.#encodeWaiting(file);
    const writer = `ringmill version ${packageVersion()}`;
    for (const file of this.#files.values()) {
      await file.written;
      const { table, rowGroups, rowCount } = file;
      const footer = encodeFooter(table.schema, rowGroups.finish(), rowCount, writer);
      table.file.append(table.file.sizeBytes === 0 ? [MAGIC, footer] : [footer]);
    }
  }

  #stateOf(table: SinkTable): FileState {
    const empty = { rowCount: 0, waitingRows: 0, waitingBytes: 0, written: Promise.resolve() };
    const file = this.#files.get(table) ?? {
      table,
      rowGroups: new RowGroupList(table.file),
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
    this.#place(file, inWorker ?? encodeRowGroup(schema, waiting, this.#context.pool));
    this.#encoding.push({ written: file.written, sizeBytes });
    this.#encodingBytes += sizeBytes;
  }

  async #limitEncoding(): Promise<void> {
    while (this.#encodingBytes > MAX_ENCODING_BYTES) {
      const [oldest] = this.#encoding.splice(0, 1);
      await oldest.written;
      this.#encodingBytes -= oldest.sizeBytes;
    }
  }

  #place(state: FileState, coming: RowGroup | Promise<RowGroup>): void {
    state.written = Promise.all([coming, state.written]).then(([group]) => {
      const { file, schema } = state.table;
      file.append(file.sizeBytes === 0 ? [MAGIC, group.bytes] : [group.bytes]);
      state.rowGroups.add(describeRowGroup(schema, group, file.sizeBytes - group.bytes.length));
      state.rowCount += group.rowCount;
      this.#context.pool.recycleOrFree(group.bytes);
    });
    state.written.catch((error: unknown) => {
      this.#failure ??= error;
    });
  }
}
