// Tables of what a recipe, filters and triggers let through.

import type { CaptureReader } from '../../engine/reader.js';
import type { Scan } from '../../engine/scan.js';
import { EventTables, prepareEnrichment } from '../../enrich/event-tables.js';
import type { EncodedTables } from '../../enrich/table-task.js';
import { tableNameOf } from '../../input/selection.js';
import { filterTask } from '../../language/run/filter-task.js';
import { OrderedRun, type ReadySlice } from '../../language/run/ordered.js';
import { type SliceFeed, triggerTask } from '../../language/run/ordered-task.js';
import { type ProgramPlan, planOutput } from '../../language/run/plan.js';
import type { TableRequest } from '../../language/run/request.js';
import { noteShortfalls } from '../../language/run/shortfalls.js';
import { LOGGED } from '../../language/trigger/emitted.js';
import { depthFieldOf } from '../../language/trigger/functions.js';
import type { Machine } from '../../language/trigger/machine.js';
import { isStateless } from '../../language/trigger/program.js';
import { syntheticBatch } from '../../language/trigger/synthetic-rows.js';
import type { TableFormat } from '../../output/encoded-batch.js';
import { plainBatch } from '../../output/encoders.js';
import type { BufferPool } from '../../table/buffer-pool.js';
import { BatchJoiner, keepRows } from '../../table/join.js';
import { type PackedBatch, readColumns, rowCountOf } from '../../table/packed.js';
import type { TableOutput, TableSource } from './table-source.js';
import { encodedInWorkers, plainSchemaOf } from './table-source.js';

// Every row of a slice waits for the ordered task, and not yet encoded.
const ORDERED_SLICE_BYTES = 8 << 20;

type EventRows = readonly [eventId: number, PackedBatch];

function* syntheticRows(machine: Machine, pool: BufferPool): Generator<EventRows> {
  const { log, compiler } = machine;
  const startsById = new Map<number, number[]>();
  for (const start of log.written()) {
    const eventId = log.words[start + LOGGED.eventId];
    if (!startsById.get(eventId)?.push(start)) startsById.set(eventId, [start]);
  }
  for (const [eventId, starts] of startsById) {
    yield [eventId, syntheticBatch(machine, compiler.eventOf(eventId), starts, pool.allocate)];
  }
}

/** Says of each row of one event in a slice whether it was written. */
interface Marks {
  readonly buffers: Uint8Array;
  /** The column of depths and its new values, where they are renumbered. */
  readonly depths: { readonly column: number; readonly values: Int32Array } | undefined;
  filledCount: number;
  readCount: number;
}

function* writtenRows(
  slice: ReadySlice,
  builder: BatchJoiner,
  pool: BufferPool,
): Generator<EventRows> {
  const { tables } = slice.result;
  const { compiler, depths: callDepths } = slice.machine;
  const rowCounts = new Map<number, number>();
  for (const [id, batch] of tables) rowCounts.set(id, (rowCounts.get(id) ?? 0) + rowCountOf(batch));
  const marksById = new Map<number, Marks>();
  for (const [id, count] of rowCounts) {
    const field = compiler.renumbersDepths
      ? depthFieldOf(compiler.facts.fieldsOf(compiler.eventOf(id)))
      : undefined;
    const depths = field && { column: field.column, values: new Int32Array(count) };
    marksById.set(id, { buffers: new Uint8Array(count), depths, filledCount: 0, readCount: 0 });
  }
  for (const { order, parts, buffers } of slice.play()) {
    const marksByTable = Array.from(parts, (part) => part && marksById.get(part.event.id));
    for (let position = 0; position < order.length; position++) {
      const marks = marksByTable[order[position]];
      if (marks?.depths) marks.depths.values[marks.filledCount] = callDepths.byPosition[position];
      if (marks) marks.buffers[marks.filledCount++] = buffers[position];
    }
    yield* syntheticRows(slice.machine, pool);
  }
  for (const [eventId, batch, ownRows] of tables) {
    const marks = marksById.get(eventId) as Marks;
    const rows = new Uint32Array(ownRows?.length ?? rowCountOf(batch));
    let keptCount = 0;
    for (let index = 0; index < rows.length; index++) {
      const row = ownRows ? ownRows[index] : index;
      if (marks.buffers[marks.readCount + row] !== 0) rows[keptCount++] = row;
    }
    const start = marks.readCount;
    marks.readCount += rowCountOf(batch);
    if (marks.depths) {
      const column = readColumns(batch)[marks.depths.column].values as Int32Array;
      column.set(marks.depths.values.subarray(start, marks.readCount));
    }
    const kept = keepRows(batch, rows.subarray(0, keptCount), builder, pool);
    if (kept) yield [eventId, kept];
  }
}

async function* writtenInOrder(
  scan: Scan<SliceFeed>,
  plan: ProgramPlan,
  tables: EventTables,
): AsyncGenerator<TableOutput> {
  const { compiler } = plan;
  const { program, facts } = compiler;
  const schemas = new Map(
    program.synthetic.map((event) => [event.id, plainSchemaOf(event, facts.capture)]),
  );
  const builder = new BatchJoiner();
  try {
    for await (const slice of new OrderedRun(plan, scan, 'tables').slices()) {
      for (const [eventId, batch] of writtenRows(slice, builder, scan.pool)) {
        const event = compiler.eventOf(eventId);
        const schema = schemas.get(eventId) ?? tables.schemaOf(event);
        yield { name: tableNameOf(slice.instance, event), schema, encoded: plainBatch(batch) };
      }
    }
  } finally {
    builder.release();
  }
}

export async function languageSource(
  reader: CaptureReader,
  format: TableFormat,
  given: TableRequest,
): Promise<TableSource> {
  const plan = await planOutput(reader, given);
  const { program } = plan.compiler;
  const { request } = plan;
  const enrichment = await prepareEnrichment(reader, { ...given, ...request });
  const tables = await EventTables.create(reader.data, enrichment);
  if (!isStateless(program)) {
    return {
      task: triggerTask.with({ program, output: 'tables', enrichment }),
      request: { ...request, tuning: { ...request.tuning, sliceBytes: ORDERED_SLICE_BYTES } },
      mayRestart: plan.instance.callbacks.size === 0,
      outputs: (scan) => writtenInOrder(scan as Scan<SliceFeed>, plan, tables),
    };
  }
  return {
    task: filterTask.with({ program, format, enrichment }),
    request,
    mayRestart: true,
    async *outputs(scan) {
      yield* encodedInWorkers(scan as Scan<EncodedTables>, tables);
      noteShortfalls(scan.tally, plan, []);
    },
  };
}
