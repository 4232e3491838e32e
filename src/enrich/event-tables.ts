// What each event's table holds, before any filter.

import { remembered } from '../base/remembered.js';
import { claimName } from '../base/text.js';
import type { EventDecoder, PackedRows } from '../engine/ordered.js';
import type { SliceRows } from '../engine/slice-task.js';
import { layoutOf, layoutOfColumns, recordColumn, type TableLayout } from '../format/copy-plan.js';
import { type EventSource, parseEventFormat } from '../format/event-format.js';
import { type CaptureData, requireRecords } from '../input/capture.js';
import type { DecodedBatch, Divert } from '../input/source.js';
import type { BufferPool } from '../table/buffer-pool.js';
import { ColumnBuilder } from '../table/column-builder.js';
import { keepRows } from '../table/join.js';
import { type Column, type PackedBatch, packColumns, readColumns } from '../table/packed.js';
import { columnOf, type TableSchema } from '../table/schema.js';
import type { AddedColumn, BatchRows } from './added-column.js';
import { messageColumns } from './message-column.js';
import type { OptionalColumns } from './optional-columns.js';
import type { Enrichment, EnrichOptions } from './options.js';
import { KernelNames } from './print/kernel-names.js';
import { rawRecordsOf } from './print/raw-records.js';
import { RecordCursor } from './print/record.js';

/** Tells which columns of an event are wanted. Null if the event is not. */
export type Projection = (event: EventSource) => ((column: string) => boolean) | null;

/** All that the schemas depend on. */
export function enrichmentOf(options: EnrichOptions): Enrichment {
  return { resolve: options.resolve ?? options.kallsyms !== undefined, stacks: options.stacks };
}

export interface EventBatch {
  readonly event: EventSource;
  readonly schema: TableSchema;
  readonly batch: PackedBatch;
  /** The table filled up, rather than the slice ended. */
  readonly isFull: boolean;
}

interface EventTable {
  readonly layout: TableLayout;
  readonly schema: TableSchema;
  readonly plannedCount: number;
  readonly added: readonly AddedColumn[];
  /** Of the added columns, also those that the addon fills. */
  readonly warnings: readonly (() => string | null)[];
  readonly isMoved: boolean;
}

/** Added columns are worked out from these. */
const SOURCE_COLUMNS = /^common_(?:timestamp|cpu|tiebreak|comm|pid)$/;
const ALL = (): boolean => true;

function noteWarnings({ warnings }: EventTable, rows: SliceRows): void {
  for (const warningOf of warnings) {
    const warning = warningOf();
    if (warning) rows.note(warning);
  }
}

/** Each table is compiled when it is first asked for. */
export class EventTables implements EventDecoder {
  readonly learntNames: Enrichment['learntNames'];
  readonly #names: KernelNames;
  readonly #optional: OptionalColumns | null;
  readonly #eventsById: Map<number, EventSource>;
  /** Of the tables that are not decoded from records, by event ID. */
  readonly #givenSchemas: ReadonlyMap<number, TableSchema>;
  readonly #projection: Projection;
  readonly #tableOf = remembered((event: EventSource) => this.#compile(event));
  /** One for each added column of a batch. */
  readonly #builders: ColumnBuilder[] = [];

  /** Loads only the code that the options need. */
  static async create(
    capture: CaptureData,
    enrichment: Enrichment,
    projection: Projection = () => ALL,
  ): Promise<EventTables> {
    const names = new KernelNames(capture, enrichment.kallsymsText);
    for (const key of ['resolve', 'stacks'] as const) {
      if (enrichment[key] && !capture.stored?.has[key])
        requireRecords(capture, `--${key}, with which the folder was not written,`);
    }
    const optional =
      !capture.stored && (enrichment.resolve || enrichment.stacks)
        ? new (await import('./optional-columns.js')).OptionalColumns(capture, enrichment, names)
        : null;
    return new EventTables(capture, names, optional, projection, enrichment.learntNames);
  }

  private constructor(
    capture: CaptureData,
    names: KernelNames,
    optional: OptionalColumns | null,
    projection: Projection,
    learntNames: Enrichment['learntNames'],
  ) {
    this.learntNames = learntNames;
    this.#names = names;
    const derived = [...(capture.derived ?? [])].map(([id, { schema }]) => [id, schema] as const);
    this.#givenSchemas = new Map([...(capture.stored?.schemas ?? []), ...derived]);
    this.#optional = optional;
    this.#projection = projection;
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
  layoutFor(event: EventSource): TableLayout | null {
    return this.#projection(event) && this.#tableOf(event).layout;
  }

  /**
   * `divert` is asked only about tables that are complete as the addon decodes them. Null stands
   * for a batch that it took.
   */
  *batches(rows: SliceRows, pool: BufferPool, divert?: Divert): Generator<EventBatch | null> {
    const divertPlain: Divert = (event, isFull) => {
      const table = this.#tableOf(event);
      noteWarnings(table, rows);
      return table.isMoved || table.added.length > 0 ? null : divert?.(event, isFull);
    };
    const complete = this.completer(rows, pool);
    for (const decoded of rows.batches(divertPlain)) {
      if (!decoded) {
        yield null;
        continue;
      }
      const { batch, ownRows } = complete(decoded);
      const kept = ownRows ? keepRows(batch, ownRows, pool) : batch;
      const { event, isFull } = decoded;
      if (kept)
        yield { event, schema: this.schemaOf(event), batch: kept, isFull: isFull && !ownRows };
    }
  }

  /** Returns a function that adds the columns to each batch of one slice. */
  completer(rows: SliceRows, pool: BufferPool): (decoded: DecodedBatch) => PackedRows {
    let stacks: BatchRows['stacks'] | undefined;
    return (decoded) => {
      const table = this.#tableOf(decoded.event);
      noteWarnings(table, rows);
      if (stacks === undefined) stacks = this.#optional?.stacksOf(rows) ?? null;
      const ownRows =
        table.isMoved && stacks ? stacks.orphansIn(rawRecordsOf(decoded.batch)) : null;
      return { batch: this.#complete(decoded, rows, stacks, pool), ownRows };
    };
  }

  /** Takes the batch's buffer. */
  #complete(
    { event, batch }: DecodedBatch,
    slice: SliceRows,
    stacks: BatchRows['stacks'],
    pool: BufferPool,
  ): PackedBatch {
    const { added, plannedCount } = this.#tableOf(event);
    if (added.length === 0) return batch;
    const columns = readColumns(batch).slice(0, plannedCount);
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

  #compile(event: EventSource): EventTable {
    const isWanted = this.#projection(event) ?? ALL;
    const isRecorded = this.#eventsById.get(event.id) === event;
    const given = isRecorded && this.#givenSchemas.get(event.id);
    if (given) {
      const schema = { ...given, columns: given.columns.filter(({ name }) => isWanted(name)) };
      const layout = { schema, columns: [], plan: new Uint32Array() };
      return {
        layout,
        schema,
        plannedCount: 0,
        added: [],
        warnings: [],
        isMoved: false,
      };
    }
    const format = parseEventFormat(event);
    const plain = layoutOf(format, this.#names.longBytes);
    const takenNames = new Map(plain.schema.columns.map(({ name }) => [name, 1]));
    // A synthetic event that a recipe makes has no records, and so no added columns.
    const optional = isRecorded ? this.#optional : null;
    const wanted = [
      ...messageColumns(format, this.#names),
      ...(optional?.columnsOf(format, plain.columns) ?? []),
    ]
      .map((column) => ({ ...column, name: claimName(column.name, takenNames) }))
      .filter(({ name }) => isWanted(name));
    const isCompleted = wanted.length > 0 || this.#optional !== null;
    const planned = plain.columns.filter(
      ({ schema: { name } }) => isWanted(name) || (isCompleted && SOURCE_COLUMNS.test(name)),
    );
    const added = [...wanted];
    // The addon's columns come first, so it takes over only up to one that it cannot fill.
    for (; added[0]?.plan; added.shift()) planned.push(added[0].plan(added[0].name));
    const record = added.some(({ needsRecords }) => needsRecords) ? [recordColumn('record')] : [];
    const columns = [
      ...planned.map(({ schema }) => schema),
      ...added.map(({ name, value, isList }) => columnOf(name, value, isList)),
    ];
    return {
      layout: layoutOfColumns([...planned, ...record]),
      schema: { columns, metadata: plain.schema.metadata },
      plannedCount: planned.length,
      added,
      warnings: wanted.flatMap(({ warning }) => warning ?? []),
      isMoved: this.#optional?.isMoved(event) ?? false,
    };
  }
}
