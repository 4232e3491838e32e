// Arrow IPC files. This loads apache-arrow, which is slow: import it only when a job needs it.

import * as arrow from 'apache-arrow';
import { sumOf } from '../base/sum.js';
import { takeTurn } from '../base/turns.js';
import { toArrowSchema, toArrowStrings, toRecordBatch } from '../table/arrow.js';
import type { BufferPool } from '../table/buffer-pool.js';
import { type PackedBatch, readColumns, rowCountOf } from '../table/packed.js';
import { SharedDictionary, type Strings } from '../table/shared-dictionary.js';
import { recode, withPlainStrings } from './arrow-strings.js';
import { ArrowWriter, MAGIC_BYTES } from './arrow-writer.js';
import type { Sink, SinkTable } from './encoded-batch.js';
import type { OutputFile } from './output-file.js';

/** The most that is held for all files while they are written, and so for one file in the end. */
const MAX_DICTIONARY_BYTES = 16 << 20;
const NO_STRINGS = new arrow.Vector([toArrowStrings(new Int32Array(), new Uint8Array())]);

/** A dictionary that waits in a file. */
class SpilledStrings {
  readonly #file: OutputFile;
  readonly #offsetCount: number;

  constructor(file: OutputFile, { offsets, text }: Strings) {
    this.#file = file;
    this.#offsetCount = offsets.length;
    file.append([new Uint8Array(offsets.buffer), text]);
  }

  /** Leaves no file behind. */
  take(): Strings {
    const bytes = this.#file.takeBack();
    const offsets = new Int32Array(this.#offsetCount);
    bytes.copy(new Uint8Array(offsets.buffer));
    return { offsets, text: bytes.subarray(offsets.byteLength) };
  }

  peek(): Strings {
    const strings = this.take();
    this.#file.append([new Uint8Array(strings.offsets.buffer), strings.text]);
    return strings;
  }
}

/** A run of batches whose codes refer to the same spilled dictionaries, which are by column. */
interface Run {
  readonly batchCount: number;
  readonly dictionaries: ReadonlyMap<number, SpilledStrings>;
}

/**
 * Polars refuses a dictionary in parts, and pandas one that repeats a string. So a file whose
 * dictionaries had to leave memory is only a draft, which is written again: with one dictionary
 * for each column that can afford it, and plain strings for the others.
 */
class ArrowFile {
  readonly #table: SinkTable;
  readonly #signal: AbortSignal | undefined;
  readonly #schema: arrow.Schema;
  readonly #writer: ArrowWriter;
  readonly #dictionaries = new Map<number, SharedDictionary>();
  readonly #runs: Run[] = [];
  /** Since the last spill. */
  #batchCount = 0;

  constructor(table: SinkTable, signal: AbortSignal | undefined) {
    this.#table = table;
    this.#signal = signal;
    this.#schema = toArrowSchema(table.schema);
    this.#writer = new ArrowWriter(table.file);
    for (const [index, { value }] of table.schema.columns.entries()) {
      if (value === 'string') this.#dictionaries.set(index, new SharedDictionary());
    }
  }

  get dictionaryBytes(): number {
    return sumOf(this.#dictionaries.values(), ({ sizeBytes }) => sizeBytes);
  }

  /** Its dictionaries have been spilled. */
  get isDraft(): boolean {
    return this.#runs.length > 0;
  }

  append(batch: PackedBatch): void {
    const columns = readColumns(batch);
    for (const [index, dictionary] of this.#dictionaries) dictionary.recode(columns[index]);
    this.#writer.append(toRecordBatch(this.#schema, rowCountOf(batch), columns, () => NO_STRINGS));
    this.#batchCount++;
  }

  spill(): void {
    if (this.#batchCount === 0) return;
    const dictionaries = new Map<number, SpilledStrings>();
    for (const [index, dictionary] of this.#dictionaries) {
      const file = this.#table.file.beside(`.${this.#runs.length}-${index}`);
      dictionaries.set(index, new SpilledStrings(file, dictionary.drain()));
    }
    this.#runs.push({ batchCount: this.#batchCount, dictionaries });
    this.#batchCount = 0;
  }

  /** Frees the dictionaries. A draft must then be rewritten. */
  end(): void {
    if (this.isDraft) this.spill();
    else this.#writer.end(this.#dictionaries);
  }

  /** Stops counting once the dictionary is too large to keep. */
  async #wholeDictionaryBytes(column: number): Promise<number> {
    const whole = new SharedDictionary();
    for (const { dictionaries } of this.#runs) {
      whole.add((dictionaries.get(column) as SpilledStrings).peek());
      if (whole.sizeBytes > MAX_DICTIONARY_BYTES) break;
      await takeTurn(this.#signal);
    }
    return whole.sizeBytes;
  }

  /** The smallest dictionaries stay. So the types depend on this table's strings alone. */
  async #choosePlainColumns(): Promise<Set<number>> {
    const sizes: { column: number; sizeBytes: number }[] = [];
    for (const column of this.#dictionaries.keys()) {
      sizes.push({ column, sizeBytes: await this.#wholeDictionaryBytes(column) });
    }
    const plainColumns = new Set<number>();
    let totalBytes = 0;
    for (const { column, sizeBytes } of sizes.sort((a, b) => a.sizeBytes - b.sizeBytes)) {
      totalBytes += sizeBytes;
      if (totalBytes > MAX_DICTIONARY_BYTES) plainColumns.add(column);
    }
    return plainColumns;
  }

  async rewrite(): Promise<void> {
    const plainColumns = await this.#choosePlainColumns();
    const { file } = this.#table;
    const schema = toArrowSchema(this.#table.schema, plainColumns);
    const kept = new Map([...this.#dictionaries].filter(([column]) => !plainColumns.has(column)));
    const messages = file.takeBackInParts(MAGIC_BYTES);
    const draft = arrow.RecordBatchReader.from(messages).open();
    const writer = new ArrowWriter(file);
    try {
      for (const { batchCount, dictionaries } of this.#runs) {
        const plain = new Map<number, Strings>();
        const newCodes = new Map<number, Int32Array>();
        for (const [column, spilled] of dictionaries) {
          const whole = kept.get(column);
          if (whole) newCodes.set(column, whole.add(spilled.take()));
          else plain.set(column, spilled.take());
        }
        for (let count = 0; count < batchCount; count++) {
          const batch: arrow.RecordBatch = draft.next().value;
          for (const [column, codes] of newCodes) recode(batch.data.children[column], codes);
          for (const part of withPlainStrings(batch, schema, plain)) {
            writer.append(part);
            await takeTurn(this.#signal);
          }
        }
      }
    } finally {
      messages.return(undefined);
    }
    writer.end(kept);
  }
}

export function createArrowSink(pool: BufferPool, signal?: AbortSignal): Sink {
  const files = new Map<SinkTable, ArrowFile>();
  let dictionaryBytes = 0;
  return {
    write(table, { bytes }): void {
      const file = files.get(table) ?? new ArrowFile(table, signal);
      files.set(table, file);
      dictionaryBytes -= file.dictionaryBytes;
      file.append(bytes);
      pool.recycle(bytes);
      dictionaryBytes += file.dictionaryBytes;
      // The largest holds at least what this batch has added, so one spill is enough.
      if (dictionaryBytes <= MAX_DICTIONARY_BYTES) return;
      const largest = [...files.values()].reduce((left, right) =>
        left.dictionaryBytes >= right.dictionaryBytes ? left : right,
      );
      dictionaryBytes -= largest.dictionaryBytes;
      largest.spill();
    },
    async finish(): Promise<void> {
      for (const file of files.values()) file.end();
      for (const file of files.values()) if (file.isDraft) await file.rewrite();
    },
  };
}
