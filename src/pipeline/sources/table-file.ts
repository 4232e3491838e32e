// Reads back the Parquet and Arrow files that ringmill writes.
import { open, stat } from 'node:fs/promises';
import type { DataType, Vector } from 'apache-arrow';
import type { SchemaTree } from 'hyparquet';
import { damagedInput, type RingmillError, systemErrorText } from '../../base/error.js';
import { asBuffer } from '../../base/text.js';
import { inflateZstd } from '../../input/stored-bytes.js';
import { type ColumnType, columnOf, type TableSchema, VALUE_TYPES } from '../../table/schema.js';
import { type Table, type TableRows, TIME_COLUMN, timeColumn } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';

interface Block {
  readonly rowCount: number;
  readonly columns: readonly ArrayLike<unknown>[];
}

export interface TableFile {
  readonly path: string;
  readonly schema: TableSchema;
  blocks(names: readonly string[]): AsyncGenerator<Block>;
}

const PART_ROWS = 1 << 14;

function schemaOf(columns: [string, string, boolean][], metadata: [string, string][]): TableSchema {
  const schemas = columns.map(([name, type, isList]) => {
    const value = VALUE_TYPES.find((known) => known === type);
    if (!value) throw new Error(`ringmill writes no column of the type ${type}`);
    return name === TIME_COLUMN ? timeColumn() : columnOf(name, value, isList);
  });
  return { columns: schemas, metadata: Object.fromEntries(metadata) };
}

function parquetTypeOf({ element, children }: SchemaTree): string {
  if (children.length > 0) return parquetTypeOf(children[0]);
  const annotated = element.converted_type?.toLowerCase().replace('_', '');
  const names: Record<string, ColumnType['value']> = {
    utf8: 'string',
    BOOLEAN: 'bool',
    DOUBLE: 'float64',
    BYTE_ARRAY: 'binary',
  };
  const type = String(annotated ?? element.type);
  return names[type] ?? type;
}

/** It is open only while it is read: a folder may have thousands of tables. */
async function readRange(path: string, start: number, end: number): Promise<ArrayBuffer> {
  const handle = await open(path);
  try {
    if (start < 0 || end > (await handle.stat()).size) throw new Error('it is cut short');
    const bytes = new Uint8Array(end - start);
    await handle.read(bytes, 0, bytes.length, start);
    return bytes.buffer;
  } finally {
    await handle.close();
  }
}

async function openParquet(path: string, byteLength: number): Promise<TableFile> {
  const { parquetMetadataAsync, parquetRead, parquetSchema } = await import('hyparquet');
  const file = {
    byteLength,
    slice: (start: number, end = byteLength) => readRange(path, start, end),
  };
  const metadata = await parquetMetadataAsync(file);
  const schema = schemaOf(
    parquetSchema(metadata).children.map((column) => [
      column.element.name,
      parquetTypeOf(column),
      column.children.length > 0,
    ]),
    (metadata.key_value_metadata ?? []).map(({ key, value = '' }) => [key, value]),
  );
  const settings = {
    file,
    metadata,
    utf8: false,
    compressors: { ZSTD: inflateZstd },
    // The default would drop a byte order mark.
    parsers: { stringFromBytes: (bytes?: Uint8Array) => bytes && asBuffer(bytes).toString() },
  };
  return {
    path,
    schema,
    async *blocks(names) {
      let rowStart = 0;
      for (const group of metadata.row_groups) {
        const rowCount = Number(group.num_rows);
        const columns = names.map(() => new Array<unknown>(rowCount));
        await parquetRead({
          ...settings,
          columns: [...names],
          rowStart,
          rowEnd: rowStart + rowCount,
          onChunk({ columnName, columnData, rowStart: first }) {
            const column = columns[names.indexOf(columnName)];
            for (let at = 0; at < columnData.length; at++) {
              column[first - rowStart + at] = columnData[at];
            }
          },
        });
        yield { rowCount, columns };
        rowStart += rowCount;
      }
    },
  };
}

async function openArrow(path: string): Promise<TableFile> {
  const arrow = await import('apache-arrow');
  const typeOf = (type: DataType): string => {
    if (arrow.DataType.isList(type)) return typeOf(type.valueType);
    const isString = arrow.DataType.isDictionary(type) || arrow.DataType.isUtf8(type);
    return isString ? 'string' : String(type).toLowerCase();
  };
  const handle = await open(path);
  const { fields, metadata } = await arrow.RecordBatchReader.from(handle)
    .then(async (reader) => (await reader.open()).schema)
    .finally(() => handle.close());
  const isList = fields.map(({ type }) => arrow.DataType.isList(type));
  const schema = schemaOf(
    fields.map(({ name, type }, index) => [name, typeOf(type), isList[index]]),
    [...metadata],
  );
  const plain = (value: unknown): unknown => (value instanceof arrow.Vector ? [...value] : value);
  return {
    path,
    schema,
    async *blocks(names) {
      const file = await open(path);
      try {
        for await (const batch of await arrow.RecordBatchReader.from(file)) {
          const columns = names.map((name) => Array.from(batch.getChild(name) as Vector, plain));
          yield { rowCount: batch.numRows, columns };
        }
      } finally {
        await file.close();
      }
    },
  };
}

function unreadable(path: string, error: unknown): RingmillError {
  return damagedInput(`cannot read the table ${path}: ${systemErrorText(error)}`);
}

export async function openTableFile(path: string): Promise<TableFile> {
  try {
    if (path.endsWith('.arrow')) return await openArrow(path);
    return await openParquet(path, (await stat(path)).size);
  } catch (error) {
    throw unreadable(path, error);
  }
}

/** `table` has some of the file's columns. */
export async function* readParts(file: TableFile, table: Table): AsyncGenerator<TableRows> {
  const builder = new TableBuilder(table);
  const names = table.schema.columns.map(({ name }) => name);
  try {
    for await (const { rowCount, columns } of file.blocks(names)) {
      for (let row = 0; row < rowCount; row++) {
        for (let index = 0; index < columns.length; index++)
          builder.columns[index].addValue(builder.checked(index, columns[index][row]));
        if (builder.columns[0].rowCount === PART_ROWS) yield builder.take();
      }
    }
  } catch (error) {
    throw unreadable(file.path, error);
  }
  if (builder.columns[0].rowCount > 0) yield builder.take();
}
