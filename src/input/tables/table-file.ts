// Reads back the Parquet and Arrow files that ringmill writes.

import { fstatSync } from 'node:fs';
import { addon } from '../../base/addon.js';
import type { Allocate, Handle, ParquetPlace, StoredColumn } from '../../base/addon-types.js';
import { asRingmillError, RingmillError } from '../../base/error.js';
import { allocateFresh, type Column, type PackedBatch, readColumns } from '../../table/packed.js';
import { VALUE_TYPES } from '../../table/schema.js';
import { type OpenFile, OpenFiles, readAt } from '../file.js';
import { ARROW_MAGIC, dictionaryPartOf, readArrowFooter } from './arrow-footer.js';
import { checkIntact, type DictionaryPart, type TableFooter } from './footer.js';
import { PARQUET_MAGIC, plausibleBytes, readParquetFooter } from './parquet-footer.js';

export type { RowGroupEntry } from './footer.js';

/** Plain data: it goes to the workers by structured clone. */
export interface TableFile extends TableFooter {
  readonly path: string;
  /** The file's size and the time of its last write, when its footer was read. */
  readonly version: string;
}

/** Has the file open only while `use` runs, and puts its name into errors. */
function withFile<T>(path: string, use: (file: OpenFile, version: string) => T): T {
  const files = new OpenFiles();
  try {
    const file = files.open(path);
    try {
      return use(file, `${file.sizeBytes} ${fstatSync(file.fd).mtimeMs}`);
    } catch (cause) {
      const { code, message } = asRingmillError(cause);
      throw new RingmillError(code, `cannot read the table ${path}: ${message}`, { cause });
    }
  } finally {
    files.closeAll();
  }
}

/** Reads only metadata, and keeps nothing open: a folder may have thousands of tables. */
export function openTableFile(path: string): TableFile {
  return withFile(path, (file, version) => {
    const head = readAt(file.fd, 0, ARROW_MAGIC.length).toString('latin1');
    const isArrow = head === ARROW_MAGIC;
    checkIntact(isArrow || head.startsWith(PARQUET_MAGIC), 'it is not a Parquet or Arrow file');
    return { path, version, ...(isArrow ? readArrowFooter(file) : readParquetFooter(file)) };
  });
}

/** Reads some columns of a file. Between reads it holds only Arrow's dictionaries. */
export class TableFileReader {
  readonly #file: TableFile;
  readonly #columnIndexes: readonly number[];
  /** By column index. */
  readonly #dictionaries = new Map<
    number,
    { part: DictionaryPart; handle: Handle<'dictionary'> }
  >();

  constructor(file: TableFile, columnIndexes: readonly number[]) {
    this.#file = file;
    this.#columnIndexes = columnIndexes;
  }

  /** The columns of one group, in the order that they were asked for. Reads only their bytes. */
  read(group: number, allocate: Allocate): PackedBatch {
    const { path, format, groups } = this.#file;
    return withFile(path, ({ fd }, version) => {
      checkIntact(version === this.#file.version, 'it has changed since it was opened');
      const { rowCount, places } = groups[group];
      const columns = this.#columnIndexes.map((index) => this.#columnOf(fd, group, index));
      if (format === 'arrow') return addon().readRecordBatch(fd, rowCount, columns, allocate);
      const maxBytes = plausibleBytes(places as readonly ParquetPlace[]);
      return addon().readRowGroup(fd, rowCount, columns, maxBytes, allocate);
    });
  }

  /** Frees the dictionaries. A later read loads them again. */
  release(): void {
    for (const { handle } of this.#dictionaries.values()) addon().release(handle);
    this.#dictionaries.clear();
  }

  #columnOf(fd: number, group: number, index: number): StoredColumn {
    const { value, isList, isNullable } = this.#file.schema.columns[index];
    const place = this.#file.groups[group].places[index];
    const part = dictionaryPartOf(this.#file.dictionaries[index], place);
    return {
      valueType: VALUE_TYPES.indexOf(value),
      isList,
      isNullable,
      place,
      dictionary: part ? this.#load(fd, index, part) : null,
      firstCode: part?.firstCode ?? 0,
    };
  }

  #load(fd: number, index: number, part: DictionaryPart): Handle<'dictionary'> {
    const held = this.#dictionaries.get(index);
    if (held?.part === part) return held.handle;
    const handle = addon().readArrowDictionary(fd, part.place);
    if (held) addon().release(held.handle);
    this.#dictionaries.set(index, { part, handle });
    return handle;
  }
}

/** Some columns of each group in turn; by default, all. */
export function* readWhole(
  file: TableFile,
  columnIndexes: readonly number[] = [...file.schema.columns.keys()],
): Generator<{ rowCount: number; columns: Column[] }> {
  const reader = new TableFileReader(file, columnIndexes);
  try {
    for (const [group, { rowCount }] of file.groups.entries()) {
      yield { rowCount, columns: readColumns(reader.read(group, allocateFresh)) };
    }
  } finally {
    reader.release();
  }
}
