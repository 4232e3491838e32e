// A source that reads a folder of tables, in the order that their events had.
import { readFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import { RingmillError, systemErrorText, throwIfAborted } from '../../base/error.js';
import { fileIdOf } from '../../base/paths.js';
import type { ClockUnit } from '../../base/time.js';
import { LOSS_TABLE } from '../../engine/loss-log.js';
import type { Loss } from '../../engine/losses.js';
import { PendingLosses } from '../../engine/losses.js';
import type { Diagnostics } from '../../engine/summary.js';
import { tableNameOf } from '../../input/selection.js';
import { MANIFEST_FILE } from '../../output/manifest.js';
import { integerCells } from '../../table/cells.js';
import { mergeOrdered } from '../../table/merge.js';
import { orderedOf, Times } from '../../table/ordered-batch.js';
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
  TIME_COLUMN,
} from '../../table/table.js';
import { HALF } from '../../table/words.js';
import { wantedOf } from '../demand.js';
import { Cursor } from '../entity.js';
import type { OpenSource, Reading } from './source.js';
import { openTableFile, readParts, type TableFile } from './table-file.js';

const TIEBREAK_COLUMN = 'common_tiebreak';
const SAFE_FILE = /^(?:[\w%][\w%.+-]*\/)*[\w%][\w%.+-]*$/;

interface Manifest extends Diagnostics {
  readonly formatVersion: number;
  readonly tableFormat: string;
  readonly files: readonly string[];
  /** From `convert`. */
  readonly instances?: readonly { name: string; clockUnit: ClockUnit }[];
  /** From a pipeline. */
  readonly origins?: readonly Origin[];
}

interface StoredTable {
  readonly file: TableFile;
  readonly table: Table;
}

function readManifest(folder: string): Manifest & { origins: Origin[] } {
  try {
    const manifest = JSON.parse(readFileSync(join(folder, MANIFEST_FILE), 'utf8')) as Manifest;
    const { formatVersion, tableFormat, files, instances = [], warnings = [] } = manifest;
    if (formatVersion !== 1) throw new Error(`it has the format version ${formatVersion}`);
    if (tableFormat !== 'parquet' && tableFormat !== 'arrow') {
      throw new Error(`${tableFormat} keeps no types; write the tables as parquet or arrow`);
    }
    if (!files.every((file) => SAFE_FILE.test(file))) throw new Error('it names a file elsewhere');
    const label = parse(folder).name;
    const named =
      manifest.origins ??
      instances.map(({ name: instance, clockUnit }) => {
        return { label, instance, prefix: tableNameOf(instance, { table: '' }), clockUnit };
      });
    const origins = named.map((origin) => ({ ...origin }));
    const damageCount = Number(manifest.damageCount ?? 0);
    return { ...manifest, origins, warnings: warnings.map(String), damageCount };
  } catch (cause) {
    const message = `cannot read tables by ${join(folder, MANIFEST_FILE)}: ${systemErrorText(cause)}`;
    throw new RingmillError('UNREADABLE_INPUT', message, { cause });
  }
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
}: StoredTable): AsyncGenerator<OrderedBatch, void, undefined> {
  for await (const part of readParts(file, table)) yield orderedOf(part);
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

type OpenLoss = { -readonly [Key in keyof Loss]: Loss[Key] };

/** `convert` keeps only where a gap ends. It begins at that CPU's last event before then. */
async function findBeginnings(losses: OpenLoss[], stored: readonly StoredTable[]): Promise<void> {
  for (const { file, table } of stored) {
    const own = losses.filter(({ instance }) => instance === table.origin.instance);
    if (own.length === 0) continue;
    const narrow = withColumns(table, (name) => name === TIME_COLUMN || name === CPU_COLUMN);
    const lastTimes = new Map<number, bigint>();
    let next = 0;
    const settle = (loss: OpenLoss): void => {
      const last = lastTimes.get(loss.cpu);
      if (last !== undefined && (loss.since === null || last > loss.since)) loss.since = last;
    };
    for await (const batch of batchesOf({ file, table: narrow })) {
      const times = new Times(batch);
      const cpus = integerCells(batch.parts[0], CPU_COLUMN);
      for (let row = 0; row < batch.order.length; row++) {
        const time = times.at(row);
        while (next < own.length && (own[next].until as bigint) <= time) settle(own[next++]);
        lastTimes.set(cpus.low(row), time);
      }
    }
    own.slice(next).forEach(settle);
  }
}

async function readLosses(
  path: string,
  label: string,
  stored: readonly StoredTable[],
): Promise<Loss[]> {
  const file = await openTableFile(path);
  const table = madeTable(LOSS_TABLE, 'event', file.schema.columns);
  const losses: OpenLoss[] = [];
  for await (const part of readParts(file, table)) {
    const cursor = new Cursor(part);
    for (let row = 0; row < part.rowCount; row++) {
      const stored = cursor.at(row).toObject();
      const { instance, cpu, since = null, time: until, count } = stored;
      losses.push({ label: stored.label ?? label, instance, cpu, since, until, count } as OpenLoss);
    }
  }
  if (columnIndexOf(table, 'since') < 0) await findBeginnings(losses, stored);
  return losses;
}

export async function openTables(folder: string): Promise<OpenSource> {
  const { files, origins, warnings, damageCount } = readManifest(folder);
  const lossFile = `${LOSS_TABLE}.parquet`;
  const stored: StoredTable[] = [];
  for (const name of files.filter((other) => other !== lossFile)) {
    const file = await openTableFile(join(folder, name));
    stored.push({ file, table: tableOf(name, file, origins) });
  }
  async function* read({ demand, signal, strict }: Reading): AsyncGenerator<OrderedBatch | Loss> {
    const hasLosses = files.includes(lossFile);
    if (strict && (hasLosses || damageCount > 0)) {
      const message = `events are missing from ${folder}; without the strict option, the rest is read`;
      throw new RingmillError(hasLosses ? 'LOST_EVENTS' : 'DAMAGED_INPUT', message);
    }
    const losses = new PendingLosses();
    if (hasLosses) losses.add(await readLosses(join(folder, lossFile), parse(folder).name, stored));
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
    hasWorkers: false,
    captureOf: () => null,
    read,
    diagnostics: () => ({ warnings, damageCount }),
    async close() {},
  };
}
