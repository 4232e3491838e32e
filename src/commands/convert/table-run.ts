// The chosen rows of a capture as outputs of tables, for every job that writes or returns tables.

import type { CaptureReader } from '../../engine/reader.js';
import { runSource } from '../../engine/reader.js';
import type { Scan } from '../../engine/scan.js';
import { EventTables, enrichmentOf, prepareEnrichment } from '../../enrich/event-tables.js';
import { withKallsyms } from '../../enrich/kallsyms-file.js';
import type { EncodedTables } from '../../enrich/table-task.js';
import { tableTask } from '../../enrich/table-task.js';
import type { CaptureData } from '../../input/capture.js';
import { findEvent, tableNameOf } from '../../input/selection.js';
import type { TableRequest } from '../../language/run/request.js';
import { usesLanguage } from '../../language/run/request.js';
import type { SinkContext, TableFormat } from '../../output/encoded-batch.js';
import { rowGroupTask } from '../../output/parquet/encoder.js';
import type { TableSchema } from '../../table/schema.js';
import type { TableOutput, TableSource } from './table-source.js';
import { encodedInWorkers, plainSchemaOf } from './table-source.js';

export interface TableRun extends SinkContext {
  readonly scan: Pick<Scan<unknown>, 'tally' | 'started' | 'close'>;
  /** The outputs of one table come in time order. With the format `arrow`, each is a batch. */
  outputs(): AsyncGenerator<TableOutput>;
}

/** One table, and the request that reads just its rows. */
export interface FoundTable {
  readonly name: string;
  readonly schema: TableSchema;
  readonly request: TableRequest;
}

async function sourceOf(
  reader: CaptureReader,
  format: TableFormat,
  request: TableRequest,
): Promise<TableSource> {
  if (usesLanguage(request)) {
    return (await import('./filtered-tables.js')).languageSource(reader, format, request);
  }
  const enrichment = await prepareEnrichment(reader, request);
  const tables = await EventTables.create(reader.data, enrichment);
  const task = tableTask.with({ format, enrichment });
  return {
    task,
    request,
    mayRestart: true,
    outputs: (scan) => encodedInWorkers(scan as Scan<EncodedTables>, tables),
  };
}

function runOf(scan: Scan<unknown>, source: TableSource): TableRun {
  return {
    scan,
    pool: scan.pool,
    encodeRowGroup: ({ columns }, batches) =>
      scan.perform(rowGroupTask, { columns, batches }, batches),
    outputs: () => source.outputs(scan),
  };
}

/** `consume` may be called again, to start afresh: see `CaptureReader.run`. */
export async function runTables<Value>(
  reader: CaptureReader,
  format: TableFormat,
  request: TableRequest,
  consume: (run: TableRun) => Promise<Value>,
): Promise<Value> {
  const source = await sourceOf(reader, format, request);
  return runSource(reader, source, (scan: Scan<unknown>) => consume(runOf(scan, source)));
}

/** For batches that cannot be taken back. The caller passes `scan` to `reader.end`. */
export async function beginTables(reader: CaptureReader, request: TableRequest): Promise<TableRun> {
  const source = await sourceOf(reader, 'arrow', request);
  return runOf(reader.begin(source.task, source.request), source);
}

export async function findTable(
  capture: CaptureData,
  name: string,
  given: TableRequest,
): Promise<FoundTable> {
  const request = await withKallsyms(given);
  const prefixOf = (instance: string): string => tableNameOf(instance, { table: '' });
  const names = capture.instances.map((other) => other.name);
  const instance = names.find((other) => other !== '' && name.startsWith(prefixOf(other))) ?? '';
  const events = usesLanguage(request)
    ? (await import('../../language/run/plan.js')).eventsAfterRecipe(capture, request)
    : capture.events;
  const event = findEvent(events, name.slice(prefixOf(instance).length));
  const instances = names.includes(instance) ? [instance] : [];
  const tables = await EventTables.create(capture, enrichmentOf(request));
  const { filter } = request;
  // A filter with no event is for this one.
  const choice = usesLanguage(request)
    ? {
        onlyEventId: event.id,
        filter: typeof filter === 'string' ? { [event.table]: filter } : filter,
      }
    : { events: [event.table] };
  return {
    name: tableNameOf(instance, event),
    schema: capture.events.includes(event) ? tables.schemaOf(event) : plainSchemaOf(event, capture),
    request: { ...request, ...choice, instances },
  };
}
