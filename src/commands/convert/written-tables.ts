// Tables of what a recipe, filters and triggers let through. It loads only if one of them is given.

import type { PackedSlice } from '../../engine/ordered.js';
import type { Scan } from '../../engine/scan.js';
import type { EventSource } from '../../format/event-format.js';
import { type PlayedBatch, playProgram } from '../../language/run/operator.js';
import type { ProgramPlan } from '../../language/run/plan.js';
import { LOGGED } from '../../language/trigger/emitted.js';
import { depthFieldOf } from '../../language/trigger/functions.js';
import type { Machine } from '../../language/trigger/machine.js';
import { syntheticBatch } from '../../language/trigger/synthetic-rows.js';
import type { EncodedBatch } from '../../output/encoded-batch.js';
import { plainBatch } from '../../output/encoders.js';
import type { BufferPool } from '../../table/buffer-pool.js';
import { keepRows } from '../../table/join.js';
import type { PackedBatch } from '../../table/packed.js';

export { filterTask } from '../../language/run/filter-task.js';
export { planOutput } from '../../language/run/plan.js';
export { noteShortfalls } from '../../language/run/shortfalls.js';
export { triggerTask } from '../../language/run/trigger-task.js';
export { isStateless } from '../../language/trigger/program.js';

type EventRows = [EventSource, PackedBatch | null];

function* syntheticRows(machine: Machine, pool: BufferPool): Generator<EventRows> {
  const { log, compiler } = machine;
  const startsById = new Map<number, number[]>();
  for (const start of log.written()) {
    const eventId = log.words[start + LOGGED.eventId];
    if (!startsById.get(eventId)?.push(start)) startsById.set(eventId, [start]);
  }
  for (const [eventId, starts] of startsById) {
    const event = compiler.eventOf(eventId);
    yield [event, syntheticBatch(machine, event, starts, pool.allocate)];
  }
}

/** Takes the batch's buffers. */
function recordedRows(
  { order, parts, buffers, machine }: PlayedBatch,
  pool: BufferPool,
): EventRows[] {
  const { compiler, depths } = machine;
  const events = parts.map(({ table }) => compiler.eventOf(table.eventId as number));
  const depthColumns = parts.map(({ columns }, index) => {
    const isRenumbered = compiler.renumbersDepths && compiler.mayWrite(events[index]);
    const field = isRenumbered ? depthFieldOf(compiler.facts.fieldsOf(events[index])) : undefined;
    return field && (columns[field.column].values as Int32Array);
  });
  const kept = parts.map(({ rowCount }) => new Uint32Array(rowCount));
  const [rows, keptCounts] = [new Uint32Array(parts.length), new Uint32Array(parts.length)];
  for (let position = 0; position < order.length; position++) {
    const part = order[position];
    const row = rows[part]++;
    const depthColumn = depthColumns[part];
    if (depthColumn) depthColumn[row] = depths.byPosition[position];
    if (buffers[position] !== 0) kept[part][keptCounts[part]++] = row;
  }
  pool.recycle(order);
  return parts.map(({ batch, ownRows }, index) => {
    const written = kept[index].subarray(0, keptCounts[index]);
    const own = ownRows && new Set(ownRows);
    return [
      events[index],
      keepRows(batch, own ? written.filter((row) => own.has(row)) : written, pool),
    ];
  });
}

export async function* writtenTables(
  scan: Scan<PackedSlice>,
  plan: ProgramPlan,
): AsyncGenerator<
  Pick<PlayedBatch, 'instance' | 'gaps'> & { outputs: (readonly [EventSource, EncodedBatch])[] }
> {
  for await (const played of playProgram(scan, plan)) {
    const tables = [
      ...syntheticRows(played.machine, scan.pool),
      ...recordedRows(played, scan.pool),
    ];
    const outputs = tables.flatMap(([event, batch]) =>
      batch ? [[event, plainBatch(batch)] as const] : [],
    );
    yield { instance: played.instance, gaps: played.gaps, outputs };
  }
}
