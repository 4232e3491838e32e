// Arrow IPC streams. This loads apache-arrow, which is slow: import it only when a job needs it.
import * as arrow from 'apache-arrow';
import { sumOf } from '../base/sum.js';
import { toArrowSchema, toArrowStrings, toRecordBatch } from '../table/arrow.js';
import type { BufferPool } from '../table/buffer-pool.js';
import { type PackedBatch, readColumns, rowCountOf } from '../table/packed.js';
import type { TableSchema } from '../table/schema.js';
import { SharedDictionary } from '../table/shared-dictionary.js';

/** Each batch replaces the dictionaries, so the writer keeps no strings from one to the next. */
export class ArrowStream extends arrow.RecordBatchStreamWriter {
  readonly #arrowSchema: arrow.Schema;
  readonly #pool: BufferPool;
  readonly #dictionary = new SharedDictionary();
  #pending: Uint8Array[] = [];

  constructor(schema: TableSchema, pool: BufferPool) {
    super();
    this.#arrowSchema = toArrowSchema(schema);
    this.#pool = pool;
  }

  head(): Uint8Array {
    return this._writeSchema(this.#arrowSchema).#take();
  }

  /** Takes the batch's buffer. */
  encode(batch: PackedBatch): Uint8Array {
    const columns = readColumns(batch);
    const dictionaryOf = (index: number): arrow.Vector => {
      // A batch's own dictionary may repeat a string, which pandas refuses.
      this.#dictionary.recode(columns[index]);
      const { offsets, text } = this.#dictionary.drain();
      const strings = toArrowStrings(offsets, text);
      this._writeDictionaryBatch(strings, index);
      return new arrow.Vector([strings]);
    };
    this._writeRecordBatch(
      toRecordBatch(this.#arrowSchema, rowCountOf(batch), columns, dictionaryOf),
    );
    // The base class lists every message, for a footer that only a file has.
    this._recordBatchBlocks = [];
    this._dictionaryBlocks = [];
    const bytes = this.#take();
    this.#pool.recycle(batch);
    return bytes;
  }

  /** The end-of-stream marker. */
  tail(): Uint8Array {
    return this._writeFooter(this.#arrowSchema).#take();
  }

  protected override _writeDictionaries(): this {
    return this;
  }

  protected override _write(chunk: unknown): this {
    this.#pending.push(arrow.util.toUint8Array(chunk as Uint8Array));
    return this;
  }

  #take(): Uint8Array {
    const bytes = this.#pool.allocate(sumOf(this.#pending, ({ length }) => length));
    let offset = 0;
    for (const part of this.#pending.splice(0)) {
      bytes.set(part, offset);
      offset += part.length;
    }
    return bytes;
  }
}
