// Writes the messages of an Arrow IPC file.
import * as arrow from 'apache-arrow';
import { toArrowStrings } from '../table/arrow.js';
import type { SharedDictionary } from '../table/shared-dictionary.js';
import type { OutputFile } from './output-file.js';

/** What comes before the first message: `ARROW1`, padded. */
export const MAGIC_BYTES = 8;

/**
 * A file may not replace a dictionary, so each column has one for all batches, written after them.
 * The footer leads readers to it.
 */
export class ArrowWriter extends arrow.RecordBatchFileWriter {
  readonly #file: OutputFile;
  #pending: Uint8Array[] = [];

  constructor(file: OutputFile) {
    super();
    this.#file = file;
  }

  append(batch: arrow.RecordBatch): void {
    this.write(batch);
    this.#flush();
  }

  /** `dictionaries` are by column, and are left empty. */
  end(dictionaries: ReadonlyMap<number, SharedDictionary>): void {
    for (const [id, dictionary] of dictionaries) {
      const { offsets, text } = dictionary.drain();
      this._writeDictionaryBatch(toArrowStrings(offsets, text), id);
    }
    this.finish();
    this.#flush();
  }

  // The base class leaves out the schema message that the format asks for after the magic.
  protected override _writeSchema(schema: arrow.Schema): this {
    return super._writeSchema(schema)._writeMessage(arrow.Message.from(schema));
  }

  protected override _writeDictionaries(): this {
    return this;
  }

  protected override _write(chunk: unknown): this {
    const bytes = arrow.util.toUint8Array(chunk as Uint8Array);
    this.#pending.push(bytes);
    this._position += bytes.length;
    return this;
  }

  #flush(): void {
    this.#file.append(this.#pending);
    this.#pending = [];
  }
}
