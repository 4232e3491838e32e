// A source that reads a folder of a pipeline's results, in the order that their rows had.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { RingmillError, throwIfAborted } from '../../base/error.js';
import { fileIdOf } from '../../base/paths.js';
import { type Loss, PendingLosses } from '../../engine/losses.js';
import { readFolderManifest } from '../../input/tables/manifest.js';
import { DATASET_FILE, LOSS_TABLE, MANIFEST_FILE } from '../../input/tables/names.js';
import { openTableFile, readWhole, type TableFile } from '../../input/tables/table-file.js';
import { integerCells } from '../../table/cells.js';
import { mergeOrdered } from '../../table/merge.js';
import { orderedOf } from '../../table/ordered-batch.js';
import {
  CPU_COLUMN,
  columnIndexOf,
  ENTITY_KINDS,
  hasTime,
  KIND_KEY,
  madeTable,
  NO_ORIGIN,
  type OrderedBatch,
  type Origin,
  type Table,
} from '../../table/table.js';
import { HALF } from '../../table/words.js';
import { wantedOf } from '../demand.js';
import { Cursor } from '../entity.js';
import type { OpenSource, Reading } from './source.js';

const TIEBREAK_COLUMN = 'common_tiebreak';

interface ResultFile {
  readonly file: TableFile;
  readonly table: Table;
}

function tableOf(fileName: string, { schema }: TableFile, origins: readonly Origin[]): Table {
  const path = fileName.replace(/\.\w+$/, '');
  const origin =
    origins.findLast(({ prefix }) => prefix !== '' && path.startsWith(prefix)) ??
    origins.find(({ prefix }) => prefix === '') ??
    NO_ORIGIN;
  const table = path.slice(origin.prefix.length);
  const { 'ftrace.system': system = '', 'ftrace.event': name = table } = schema.metadata;
  const kind = ENTITY_KINDS.find((known) => known === schema.metadata[KIND_KEY]) ?? 'event';
  return { system, name, table, kind, origin, schema, isMade: false };
}

function withColumns(table: Table, isWanted: (name: string) => boolean): Table {
  const columns = table.schema.columns.filter(({ name }) => isWanted(name));
  return { ...table, schema: { ...table.schema, columns } };
}

async function* batchesOf({
  file,
  table,
}: ResultFile): AsyncGenerator<OrderedBatch, void, undefined> {
  const names = file.schema.columns.map(({ name }) => name);
  const indexes = table.schema.columns.map(({ name }) => names.indexOf(name));
  for (const rows of readWhole(file, indexes)) yield orderedOf({ ...rows, table });
}

function ranksOf({ parts: [part] }: OrderedBatch): Float64Array {
  const ranks = new Float64Array(part.rowCount);
  for (const [name, weight] of [[CPU_COLUMN, HALF] as const, [TIEBREAK_COLUMN, 1] as const]) {
    if (columnIndexOf(part.table, name) < 0) continue;
    const cells = integerCells(part, name);
    for (let row = 0; row < ranks.length; row++) ranks[row] += (cells.low(row) >>> 0) * weight;
  }
  return ranks;
}

function readLosses(path: string): Loss[] {
  const file = openTableFile(path);
  const table = madeTable(LOSS_TABLE, 'event', file.schema.columns);
  return [...readWhole(file)].flatMap((rows) => {
    const cursor = new Cursor({ ...rows, table });
    return Array.from({ length: rows.rowCount }, (_, row) => {
      const { label, instance, cpu, since, time: until, count } = cursor.at(row).toObject();
      return { label, instance, cpu, since, until, count } as Loss;
    });
  });
}

/** Null for a folder from `convert`, which is a capture. */
export function openResults(folder: string): OpenSource | null {
  if (existsSync(join(folder, DATASET_FILE))) return null;
  const { files, origins, warnings, damageCount } = readFolderManifest(join(folder, MANIFEST_FILE));
  if (!origins) return null;
  const lossFile = `${LOSS_TABLE}.parquet`;
  const stored = files
    .filter((name) => name !== lossFile)
    .map((name): ResultFile => {
      const file = openTableFile(join(folder, name));
      return { file, table: tableOf(name, file, origins) };
    });
  async function* read({ demand, signal, strict }: Reading): AsyncGenerator<OrderedBatch | Loss> {
    const hasLosses = files.includes(lossFile);
    if (strict && (hasLosses || damageCount > 0)) {
      const message = `events are missing from ${folder}; without the strict option, the rest is read`;
      throw new RingmillError(hasLosses ? 'LOST_EVENTS' : 'DAMAGED_INPUT', message);
    }
    const losses = new PendingLosses();
    if (hasLosses) losses.add(readLosses(join(folder, lossFile)));
    const wanted = stored.flatMap(({ file, table }) => {
      const isWanted = wantedOf(demand, table);
      if (!isWanted) return [];
      return {
        file,
        table: withColumns(table, (name) => name === TIEBREAK_COLUMN || isWanted(name)),
      };
    });
    const timed = wanted.filter(({ table }) => hasTime(table));
    for await (const batch of mergeOrdered(timed.map(batchesOf), ranksOf)) {
      throwIfAborted(signal);
      yield* losses.weave(batch);
    }
    yield* losses.drain();
    for (const one of wanted) if (!timed.includes(one)) yield* batchesOf(one);
  }
  return {
    origins,
    inputIds: ['', MANIFEST_FILE, ...files].flatMap((name) => fileIdOf(join(folder, name)) ?? []),
    tables: stored.map(({ table }) => ({
      ...table,
      columnNames: () => table.schema.columns.map(({ name }) => name),
    })),
    knowsEmptyTables: false,
    takesStage: () => false,
    captureOf: () => null,
    read,
    diagnostics: () => ({ warnings, damageCount }),
    async close() {},
  };
}
