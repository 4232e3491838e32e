// What each event's table holds, before any filter.
import { claimName } from '../base/text.js';
import type { CaptureReader, ScanRequest } from '../engine/reader.js';
import type { DecodedBatch, Divert, SliceRows } from '../engine/slice-task.js';
import { layoutOf, layoutOfColumns, recordColumn, type TableLayout } from '../format/copy-plan.js';
import { type EventSource, parseEventFormat } from '../format/event-format.js';
import type { CaptureData } from '../input/capture.js';
import type { BufferPool } from '../table/buffer-pool.js';
import { ColumnBuilder } from '../table/column-builder.js';
import { BatchJoiner, keepRows } from '../table/join.js';
import { type Column, type PackedBatch, packColumns, readColumns } from '../table/packed.js';
import { columnOf, type TableSchema } from '../table/schema.js';
import type { AddedColumn, BatchRows } from './added-column.js';
import { messageColumns } from './message-column.js';
import type { OptionalColumns } from './optional-columns.js';
import type { Enrichment, EnrichOptions, GivenSymbols } from './options.js';
import { KernelNames } from './print/kernel-names.js';
import { rawRecordsOf } from './print/raw-records.js';
import { RecordCursor } from './print/record.js';

export type { Enrichment, EnrichOptions };

/** All that the schemas depend on. */
export function enrichmentOf(options: EnrichOptions): Enrichment {
  return { resolve: options.resolve ?? options.kallsyms !== undefined, stacks: options.stacks };
}

/** As `enrichmentOf`, with what has to be learnt from the whole capture first. */
export async function prepareEnrichment(
  reader: CaptureReader,
  request: ScanRequest & EnrichOptions & GivenSymbols,
): Promise<Enrichment> {
  const enrichment = enrichmentOf(request);
  if (!enrichment.resolve) return enrichment;
  const { withKallsyms } = await import('./kallsyms-file.js');
  const { learnTaskNames } = await import('./learnt-names.js');
  const { kallsymsText } = await withKallsyms(request);
  return { ...enrichment, kallsymsText, learntNames: await learnTaskNames(reader, request) };
}

export interface EventBatch {
  readonly event: EventSource;
  readonly schema: TableSchema;
  readonly batch: PackedBatch;
  /** The table filled up, rather than the slice ended. */
  readonly isFull: boolean;
}

export interface WholeBatch extends EventBatch {
  /** The rows that belong in the table, in order; null for all. */
  readonly ownRows: Uint32Array | null;
}

interface EventTable {
  readonly layout: TableLayout;
  readonly schema: TableSchema;
  readonly plannedCount: number;
  readonly added: readonly AddedColumn[];
  readonly pidColumn: number;
  readonly isMoved: boolean;
}

const COMM_COLUMN = 3;

/** Each table is compiled when it is first asked for. */
export class EventTables {
  readonly #names: KernelNames;
  readonly #optional: OptionalColumns | null;
  readonly #eventsById: Map<number, EventSource>;
  readonly #tables = new Map<EventSource, EventTable>();
  /** One for each added column of a batch. */
  readonly #builders: ColumnBuilder[] = [];
  #joiner: BatchJoiner | undefined;

  /** Loads only the code that the options need. */
  static async create(capture: CaptureData, enrichment: Enrichment): Promise<EventTables> {
    const names = new KernelNames(capture, enrichment.kallsymsText);
    if (!enrichment.resolve && !enrichment.stacks) return new EventTables(capture, names, null);
    const { OptionalColumns } = await import('./optional-columns.js');
    return new EventTables(capture, names, new OptionalColumns(capture, enrichment, names));
  }

  private constructor(capture: CaptureData, names: KernelNames, optional: OptionalColumns | null) {
    this.#names = names;
    this.#optional = optional;
    this.#eventsById = new Map(capture.events.map((event) => [event.id, event]));
  }

  eventOf(eventId: number): EventSource {
    const event = this.#eventsById.get(eventId);
    if (!event) throw new Error(`no event has the ID ${eventId}`);
    return event;
  }

  /** It starts with the columns of `planColumns`, in their order. */
  schemaOf(event: EventSource): TableSchema {
    return this.#tableOf(event).schema;
  }

  /** What the addon decodes. */
  layoutFor(event: EventSource): TableLayout {
    return this.#tableOf(event).layout;
  }

  /**
   * `divert` is asked only about tables that are complete as the addon decodes them. Null stands
   * for a batch that it took.
   */
  *batches(rows: SliceRows, pool: BufferPool, divert?: Divert): Generator<EventBatch | null> {
    const divertPlain: Divert = (event, isFull) =>
      this.#optional || this.#tableOf(event).added.length > 0 ? null : divert?.(event, isFull);
    const complete = this.#completer(rows, pool);
    for (const decoded of rows.divertedBatches(divertPlain)) {
      const whole = decoded && complete(decoded);
      if (!whole?.ownRows) {
        yield whole;
        continue;
      }
      this.#joiner ??= new BatchJoiner();
      const batch = keepRows(whole.batch, whole.ownRows, this.#joiner, pool);
      if (batch) yield { ...whole, batch, isFull: false };
    }
  }

  /** With a row for each record, also for a stack that has moved to its event. */
  *wholeBatches(rows: SliceRows, pool: BufferPool): Generator<WholeBatch> {
    const complete = this.#completer(rows, pool);
    for (const decoded of rows.batches()) yield complete(decoded);
  }

  /** Returns a function that adds the columns to each batch of one slice. */
  #completer(rows: SliceRows, pool: BufferPool): (decoded: DecodedBatch) => WholeBatch {
    let stacks: BatchRows['stacks'] | undefined;
    return (decoded) => {
      const { event, isFull } = decoded;
      const table = this.#tableOf(event);
      if (stacks === undefined) stacks = this.#optional?.stacksOf(rows) ?? null;
      const ownRows =
        table.isMoved && stacks ? stacks.orphansIn(rawRecordsOf(decoded.batch)) : null;
      const batch = this.#complete(decoded, rows, stacks, pool);
      return { event, schema: table.schema, batch, isFull, ownRows };
    };
  }

  /** Takes the batch's buffer. */
  #complete(
    { event, batch }: DecodedBatch,
    slice: SliceRows,
    stacks: BatchRows['stacks'],
    pool: BufferPool,
  ): PackedBatch {
    const { added, plannedCount, pidColumn } = this.#tableOf(event);
    if (added.length === 0 && !this.#optional) return batch;
    const columns = readColumns(batch).slice(0, plannedCount);
    const comms = this.#optional?.filledComms(columns[COMM_COLUMN], columns[pidColumn]);
    if (added.length === 0 && !comms) return batch;
    if (comms) columns[COMM_COLUMN] = comms;
    const records = rawRecordsOf(batch);
    const cursor = new RecordCursor(this.#names.isBigEndian).load(records.bytes);
    const rows = { ...records, cursor, stacks, note: slice.note };
    const filled = added.map((column, index): Column => {
      this.#builders[index] ??= new ColumnBuilder(column);
      const builder = this.#builders[index];
      builder.clear(column);
      column.fill(rows, builder);
      if (builder.strings.escapedCount > 0) slice.countEscaped(event, builder.strings.escapedCount);
      return builder.finish();
    });
    const completed = packColumns(rows.count, [...columns, ...filled], pool.allocate);
    pool.recycle(batch);
    return completed;
  }

  #tableOf(event: EventSource): EventTable {
    const table = this.#tables.get(event) ?? this.#compile(event);
    this.#tables.set(event, table);
    return table;
  }

  #compile(event: EventSource): EventTable {
    const format = parseEventFormat(event);
    const plain = layoutOf(format, this.#names.longBytes);
    const added = [
      ...messageColumns(format, this.#names),
      ...(this.#optional?.columnsOf(format, plain.columns) ?? []),
    ];
    const { columns, metadata } = plain.schema;
    const takenNames = new Map(columns.map(({ name }) => [name, 1]));
    const addedColumns = added.map(({ name, value, isList }) =>
      columnOf(claimName(name, takenNames), value, isList),
    );
    return {
      layout: added.some(({ needsRecords }) => needsRecords)
        ? layoutOfColumns([...plain.columns, recordColumn('record')])
        : plain,
      schema: { columns: [...columns, ...addedColumns], metadata },
      plannedCount: columns.length,
      added,
      pidColumn: columns.findIndex(({ name }) => name === 'common_pid'),
      isMoved: this.#optional?.isMoved(event) ?? false,
    };
  }
}
