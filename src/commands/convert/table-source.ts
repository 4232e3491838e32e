import type { ScanRequest } from '../../engine/reader.js';
import type { Scan } from '../../engine/scan.js';
import type { ScanTask } from '../../engine/slice-runner.js';
import type { EventTables } from '../../enrich/event-tables.js';
import type { EncodedTables } from '../../enrich/table-task.js';
import { layoutOf } from '../../format/copy-plan.js';
import type { EventSource } from '../../format/event-format.js';
import { parseEventFormat } from '../../format/event-format.js';
import type { CaptureData } from '../../input/capture.js';
import { tableNameOf } from '../../input/selection.js';
import type { EncodedBatch } from '../../output/encoded-batch.js';
import type { TableSchema } from '../../table/schema.js';
export interface TableOutput {
  readonly name: string;
  /** The same object for every encoded of a table. */
  readonly schema: TableSchema;
  readonly encoded: EncodedBatch;
}

/** How to get the outputs that a request asks for. */
export interface TableSource<Result = unknown> {
  readonly task: ScanTask<Result>;
  readonly request: ScanRequest;
  /** False if reading has effects that cannot be taken back. */
  readonly mayRestart: boolean;
  outputs(scan: Scan<Result>): AsyncGenerator<TableOutput>;
}

export async function* encodedInWorkers(
  scan: Scan<EncodedTables>,
  tables: EventTables,
): AsyncGenerator<TableOutput> {
  for await (const { instance, result } of scan.results()) {
    for (const [eventId, encoded] of result) {
      const event = tables.eventOf(eventId);
      yield { name: tableNameOf(instance, event), schema: tables.schemaOf(event), encoded };
    }
  }
}

/** A synthetic event's table has no added columns. */
export function plainSchemaOf(event: EventSource, { longBytes }: CaptureData): TableSchema {
  return layoutOf(parseEventFormat(event), longBytes).schema;
}
