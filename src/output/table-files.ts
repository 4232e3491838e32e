import { join } from 'node:path';
import type { TableSchema } from '../table/schema.js';
import type { EncodedBatch, Sink, SinkContext, SinkTable, TableFormat } from './encoded-batch.js';
import { OutputFile, type Retry } from './output-file.js';
import { ParquetSink } from './parquet/sink.js';
import { createTextSink } from './text.js';

export async function createSink(format: TableFormat, context: SinkContext): Promise<Sink> {
  if (format === 'parquet') return new ParquetSink(context);
  if (format === 'arrow')
    return (await import('./arrow.js')).createArrowSink(context.pool, context.signal);
  return createTextSink(format, context.pool);
}

export interface FilesOptions {
  /** Where the files are written for now. */
  readonly folder: string;
  /** Where they will be, for messages. */
  readonly shownFolder: string;
  readonly format: TableFormat;
  readonly retry?: Retry;
}

/** A file for each table, named `<table>.<format>`. */
export class TableFiles {
  /** Of the events' tables, which are those whose names do not start with `_`. */
  readonly rowCounts: Map<string, number> = new Map();
  readonly #options: FilesOptions;
  readonly #context: SinkContext;
  readonly #sinks = new Map<TableFormat, Sink>();
  /** By file name. */
  readonly #tables = new Map<string, SinkTable>();

  constructor(options: FilesOptions, context: SinkContext) {
    this.#options = options;
    this.#context = context;
  }

  get fileNames(): string[] {
    return [...this.#tables.keys()].sort();
  }

  /** `name` must be safe as a path. Takes the batch's buffer. */
  async write(
    name: string,
    schema: TableSchema,
    encoded: EncodedBatch,
    format: TableFormat = this.#options.format,
  ): Promise<void> {
    const sink = this.#sinks.get(format) ?? (await createSink(format, this.#context));
    this.#sinks.set(format, sink);
    const fileName = `${name}.${format}`;
    const table = this.#tables.get(fileName) ?? { file: this.fileAt(fileName), schema };
    this.#tables.set(fileName, table);
    if (name[0] !== '_')
      this.rowCounts.set(name, (this.rowCounts.get(name) ?? 0) + encoded.rowCount);
    await sink.write(table, encoded);
  }

  /** A file that is no table, and that the manifest does not list. */
  addFile(name: string, content: readonly Uint8Array[]): void {
    this.fileAt(name).append(content);
  }

  async finishTables(): Promise<void> {
    for (const sink of this.#sinks.values()) await sink.finish();
  }

  protected fileAt(fileName: string): OutputFile {
    const { folder, shownFolder, retry } = this.#options;
    return new OutputFile(join(folder, fileName), join(shownFolder, fileName), retry);
  }
}

/** Tables that are out of sight until they are whole. */
export interface PendingTables extends TableFiles {
  /** `facts` go into the manifest. */
  commit(facts: object): void;
  /** Nothing may still be writing. */
  discard(): void;
}
