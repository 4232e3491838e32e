// Opens a folder of tables, or one capture of a data set, as a capture.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { SliceFacts } from '../../base/addon-types.js';
import { RingmillError } from '../../base/error.js';
import { sumOf } from '../../base/sum.js';
import { asBuffer } from '../../base/text.js';
import { inTurns, takeTurn } from '../../base/turns.js';
import { aString } from '../../base/validate.js';
import { EventCatalog } from '../../format/event-catalog.js';
import type { EventSource } from '../../format/event-format.js';
import { Cells } from '../../table/cells.js';
import { type TableSchema, typeName } from '../../table/schema.js';
import type { CaptureData, CpuData, Instance, StoredInstance, StoredTable } from '../capture.js';
import { tableNameOf } from '../selection.js';
import type { SpoolContext } from '../spool.js';
import { readCaptureFile } from './capture-file.js';
import { checkIntact } from './footer.js';
import { findGaps } from './gaps.js';
import {
  aCpu,
  aTime,
  type FolderManifest,
  type ManifestCapture,
  readFolderManifest,
  readingFile,
} from './manifest.js';
import { LOSS_TABLE } from './names.js';
import { openTableFile, readWhole, type TableFile } from './table-file.js';

/** A folder has one part. Both paths are from the folder. */
export interface PartFiles {
  readonly manifest: string;
  readonly captureFile: string;
}

interface Part extends FolderManifest {
  readonly capture: ManifestCapture;
}

/** A scan words these anew, for what it has read. */
const REWORDED = /^damage(?::| in )|^the kernel lost .* in [\d,]+ gaps? \(/;
const UNMARKED_LOSS = /^the kernel counted lost events/;
const OVERWRITTEN = /^the header says that the kernel overwrote ([\d,]+) event/;
const NO_DAMAGE_TIMES =
  'the folder is from an earlier release and does not say when the damage lies, so an interval may span it';

function readPart(path: string): Part {
  const manifest = readFolderManifest(path);
  if (manifest.capture) return manifest as Part;
  const remedy =
    'read it in a pipeline, with the source { tables }, or with any reader of its format';
  throw new RingmillError(
    'UNSUPPORTED_INPUT',
    `${path} is of a pipeline's results, not of a capture; ${remedy}`,
  );
}

/** The files of each table, by its name. */
async function openTables(
  folder: string,
  parts: readonly Part[],
  { files, signal }: SpoolContext,
): Promise<Map<string, TableFile[]>> {
  const tables = new Map<string, TableFile[]>();
  for (const part of parts) {
    const rowCounts = new Map(part.tables.map(({ name, rowCount }) => [name, rowCount]));
    for (const path of part.files) {
      await takeTurn(signal);
      const name = path.replace(/(?:\/capture=[^/]*\/part-\d+)?\.\w+$/, '');
      const file = openTableFile(join(folder, path));
      const earlier = tables.get(name) ?? [];
      const rowCount = sumOf(file.groups, (group) => group.rowCount);
      const isListed = name === LOSS_TABLE || rowCount === rowCounts.get(name);
      checkIntact(
        isListed,
        `${file.path} has ${rowCount} rows, and its manifest says ${rowCounts.get(name) ?? 0}`,
      );
      checkIntact(
        columnsOf(file) === columnsOf(earlier[0] ?? file),
        `${file.path} has other columns than the rest of its table`,
      );
      files.noteInput(file.path);
      tables.set(name, [...earlier, file]);
      rowCounts.delete(name);
    }
    checkIntact(rowCounts.size === 0, `its manifest names no file for ${[...rowCounts.keys()][0]}`);
  }
  return tables;
}

function columnsOf({ schema }: TableFile): string {
  return JSON.stringify(schema.columns);
}

/** A table's own format wins over the capture's: a recipe may have made the event, or made it anew. */
function eventOf(
  table: string,
  { path, schema }: TableFile,
  known: readonly EventSource[],
): EventSource {
  const { 'ftrace.system': system = '', 'ftrace.format': format = '' } = schema.metadata;
  const columns = schema.columns.slice(0, 3).map((column) => `${column.name} ${typeName(column)}`);
  checkIntact(
    String(columns) === KEY_COLUMNS || String(columns) === DERIVED_KEY_COLUMNS,
    `${path} does not start with the columns ${KEY_COLUMNS}`,
  );
  const same = known.find(
    (event) => event.table === table && asBuffer(event.text).toString() === format,
  );
  if (same) return same;
  const catalog = new EventCatalog();
  catalog.add(system, Buffer.from(format));
  checkIntact(catalog.events.length === 1, `${path} does not have its event's format`);
  return { ...catalog.events[0], table };
}

const KEY_COLUMNS = 'common_timestamp int64,common_cpu uint16,common_tiebreak uint32';
const DERIVED_KEY_COLUMNS = 'common_timestamp int64,common_cpu uint16,start int64';

function readLosses(
  files: readonly TableFile[],
): (SliceFacts['losses'][number] & { instance: string })[] {
  return files.flatMap((file) =>
    readingFile(file.path, () =>
      [...readWhole(file)].flatMap(({ rowCount, columns }) => {
        const [instances, cpus, times, counts] = columns.map((column) => new Cells(column, null));
        return Array.from({ length: rowCount }, (_, row) => ({
          instance: aString('an instance', instances.value(row)),
          cpu: aCpu('a CPU', cpus.value(row)),
          time: aTime('a time', String(times.value(row))),
          count: counts.isNull(row) ? null : BigInt(String(counts.value(row))),
        }));
      }),
    ),
  );
}

function streamsOf({ tables, spans, losses }: Omit<StoredInstance, 'gaps'>): CpuData[] {
  const cpus = [...new Set([...spans, ...losses].map(({ cpu }) => cpu))].sort(
    (left, right) => left - right,
  );
  const groups = tables.flatMap(({ files }) => files.flatMap((file) => file.groups));
  const sizeBytes = groups.reduce((total, group) => total + group.sizeBytes, 1) / cpus.length;
  return cpus.map((cpu) => ({ cpu, sizeBytes }));
}

export async function openStored(
  folder: string,
  partFiles: readonly PartFiles[],
  context: SpoolContext,
): Promise<CaptureData> {
  const { files, signal } = context;
  const parts = partFiles.map(({ manifest }) => readPart(join(folder, manifest)));
  const extraPaths = partFiles.map(({ captureFile }) => join(folder, captureFile));
  // The first release wrote no such file.
  const extras = extraPaths.every((path) => existsSync(path))
    ? extraPaths.map((path) => readingFile(path, () => readCaptureFile(path, files)))
    : null;
  for (const path of ['', ...partFiles.map(({ manifest }) => manifest)])
    files.noteInput(join(folder, path));
  const tables = await openTables(folder, parts, context);
  const lossFiles = tables.get(LOSS_TABLE) ?? [];
  const losses = readLosses(lossFiles);
  tables.delete(LOSS_TABLE);
  const {
    events: known = [],
    kallsyms = null,
    printkFormats = null,
    taskNames = null,
  } = extras?.[0] ?? {};
  const filled = new Map<string, EventSource>();
  const schemas = new Map<number, TableSchema>();
  const instances: Instance[] = [];
  const named = new Map(
    parts.flatMap(({ capture }) => capture.instances).map((one) => [one.name, one]),
  );
  const { spans: _, instances: __, ...facts } = parts[0].capture;
  for (const { name, clock, clockUnit, pageBytes } of named.values()) {
    const isOwn = ({ instance }: { instance: string }): boolean => instance === name;
    const prefix = tableNameOf(name, { table: '' });
    const own = [...tables].flatMap(([path, tableFiles]): StoredTable[] => {
      const table = path.slice(prefix.length);
      if (!path.startsWith(prefix) || table.split('/').length !== 2) return [];
      const event = filled.get(table) ?? eventOf(table, tableFiles[0], known);
      checkIntact(
        filled.has(table) || !schemas.has(event.id),
        `${path} has the ID of another table`,
      );
      filled.set(table, event);
      schemas.set(event.id, tableFiles[0].schema);
      tables.delete(path);
      return [{ eventId: event.id, files: tableFiles }];
    });
    const spans = parts.flatMap(({ capture }) => capture.spans).filter(isOwn);
    const stored = { tables: own, spans, losses: losses.filter(isOwn) };
    checkIntact(own.length === 0 || spans.length > 0, 'its manifest has tables, and no CPU');
    const gaps =
      extras?.flatMap((extra) => extra.gaps).filter(isOwn) ??
      (await inTurns(findGaps(stored), signal));
    const layout = { pageBytes, commitBytes: facts.longBytes, dataOffset: 8 + facts.longBytes };
    instances.push({
      name,
      clock,
      clockUnit,
      layout,
      stats: [],
      streams: streamsOf(stored),
      stored: { ...stored, gaps },
    });
  }
  checkIntact(
    tables.size === 0,
    `${[...tables.keys()][0]} is of no instance that its manifest names`,
  );
  const events = known.flatMap(
    (event) => filled.get(event.table) ?? (schemas.has(event.id) ? [] : event),
  );
  const damage = parts.flatMap(({ capture }) => capture.damage);
  const damageCount = sumOf(parts, (part) => part.damageCount);
  const warnings = [...new Set(parts.flatMap((part) => part.warnings))].filter(
    (text) => !REWORDED.test(text),
  );
  const overwritten = warnings.map((text) => OVERWRITTEN.exec(text)?.[1]).find(Boolean) ?? '0';
  const hasColumn = (pattern: RegExp): boolean =>
    [...schemas.values()].some(({ columns }) => columns.some(({ name }) => pattern.test(name)));
  const { resolve = hasColumn(/_text$/), stacks = hasColumn(/^common_stacktrace$/) } =
    extras?.[0].head ?? {};
  return {
    ...facts,
    kind: `${facts.kind}, as ${parts[0].tableFormat === 'arrow' ? 'Arrow' : 'Parquet'} tables`,
    events: [...new Set([...events, ...filled.values()])],
    kallsyms,
    printkFormats,
    taskNames,
    instances,
    damage,
    warnings: [
      ...warnings.filter((text) => !UNMARKED_LOSS.test(text) && !OVERWRITTEN.test(text)),
      ...(damageCount > 0 && !extras ? [NO_DAMAGE_TIMES] : []),
    ],
    unreadLines: warnings.find((text) => /^[\d,]+ lines? not understood: /.test(text)),
    overwrittenCount: Number(overwritten.replaceAll(',', '')),
    stored: {
      path: context.name,
      schemas,
      lossFiles,
      has: { resolve: resolve === true, stacks: stacks === true },
      unlistedDamageCount: Math.max(damageCount - damage.length, 0),
      lossWarnings: warnings.filter((text) => UNMARKED_LOSS.test(text)),
    },
  };
}
