// The workers' share of a pipeline: decodes what is wanted, and runs the stages that have no state.

import { RingmillError } from '../../base/error.js';
import { remembered } from '../../base/remembered.js';
import { sliceTask } from '../../engine/slice-runner.js';
import type { DecodedRows, SliceContext, SliceHandler } from '../../engine/slice-task.js';
import { layoutOf, layoutOfColumns } from '../../format/copy-plan.js';
import { type EventSource, parseEventFormat } from '../../format/event-format.js';
import { unpackRows } from '../../table/ordered-batch.js';
import { type PackedBatch, packColumns } from '../../table/packed.js';
import type { OrderedBatch, Origin, Table, TableRows } from '../../table/table.js';
import { splitHalves, wordsOf } from '../../table/words.js';
import { type Demand, wantedOf } from '../demand.js';
import { passesOn, stageFailure } from '../stage.js';
import type { WorkerStage } from './source.js';

export interface FeedOptions {
  readonly origin: Origin;
  readonly offset: bigint;
  readonly demand: Demand;
  readonly stages: readonly WorkerStage[];
}

export interface PackedChunk {
  readonly order: Uint16Array;
  /** `key` is the same for a table in every slice. */
  readonly parts: readonly { key: string; batch: PackedBatch }[];
}

export interface SliceChunks {
  readonly batches: readonly PackedChunk[];
  readonly tables: ReadonlyMap<string, Omit<Table, 'origin'>>;
  readonly warnings: readonly string[];
}

function shiftTimes({ columns: [times] }: TableRows, offset: bigint): void {
  const words = wordsOf(times.values);
  const [high, low] = splitHalves(offset);
  for (let at = 0; at < words.length; at += 2) {
    const sum = (words[at] >>> 0) + low;
    words[at] = sum;
    words[at + 1] += high + (sum > 0xffffffff ? 1 : 0);
  }
}

async function startStage(
  stage: WorkerStage,
  origin: Origin,
  warnings: string[],
): Promise<(batch: OrderedBatch) => OrderedBatch> {
  const { findWorkerStage } = await import('../import-module.js');
  const plan = await findWorkerStage(stage);
  const passes = remembered((table: Table) => passesOn(plan.needs, stage.later, table));
  let result: OrderedBatch;
  const operator = await plan.create({
    origins: [origin],
    inputIds: [],
    send(batch) {
      result = batch as OrderedBatch;
    },
    passes,
    warn: (message) => warnings.push(`${stage.place}: ${message}`),
  });
  return (batch) => {
    try {
      const waiting = operator.process(batch);
      if (!waiting) return result;
      Promise.resolve(waiting).catch(() => {});
      throw new RingmillError('STAGE_FAILED', 'in the workers, process cannot return a promise');
    } catch (error) {
      throw stageFailure(stage.place, error);
    }
  };
}

async function createHandler(
  { capture, pool }: SliceContext,
  { demand, offset, ...options }: FeedOptions,
): Promise<SliceHandler<SliceChunks>> {
  const origin = options.origin;
  const warnings: string[] = [];
  const steps = await Promise.all(
    options.stages.map((stage) =>
      startStage(stage, origin, warnings).catch((error: unknown) => {
        throw stageFailure(stage.place, error);
      }),
    ),
  );
  const layoutFor = remembered((event: EventSource) => {
    const isWanted = wantedOf(demand, event);
    if (!isWanted) return null;
    const { columns, schema } = layoutOf(parseEventFormat(event), capture.longBytes);
    const wanted = columns.filter((column) => isWanted(column.schema.name));
    return layoutOfColumns(wanted, schema.metadata);
  });
  const tableOf = remembered((event: EventSource): Table => {
    const { system, name, table } = event;
    const schema = layoutFor(event)?.schema as Table['schema'];
    return { system, name, table, kind: 'event', origin, schema, isMade: false };
  });
  const keyOf = remembered(({ table, schema }: Table) => JSON.stringify([table, schema.columns]));

  function pack({ batches, order }: DecodedRows, tables: Map<string, object>): PackedChunk {
    const places = new Uint16Array(Math.max(0, ...batches.map(({ table }) => table)) + 1);
    for (const [place, { table }] of batches.entries()) places[table] = place;
    for (let at = 0; at < order.length; at++) order[at] = places[order[at]];
    const decoded = new Map(
      batches.map(({ event, batch }) => [unpackRows(tableOf(event), batch), batch]),
    );
    if (offset !== 0n) for (const part of decoded.keys()) shiftTimes(part, offset);
    const batch = steps.reduce<OrderedBatch>((input, step) => step(input), {
      parts: [...decoded.keys()],
      order,
    });
    const parts = batch.parts.map((part) => {
      const { origin: _, ...table } = part.table;
      tables.set(keyOf(part.table), table);
      const batch = decoded.get(part) ?? packColumns(part.rowCount, part.columns, pool.allocate);
      decoded.delete(part);
      return { key: keyOf(part.table), batch };
    });
    for (const batch of decoded.values()) pool.recycle(batch);
    return { order: batch.order, parts };
  }

  return {
    keepsOrder: true,
    layoutFor,
    *process(rows) {
      const tables = new Map<string, Omit<Table, 'origin'>>();
      const batches: PackedChunk[] = [];
      for (const decoded of rows.ordered()) {
        batches.push(pack(decoded, tables));
        yield;
      }
      const moved = batches.flatMap(({ order, parts }) => [
        order,
        ...parts.map((one) => one.batch),
      ]);
      return { value: { batches, tables, warnings: warnings.splice(0) }, moved };
    },
  };
}

export const pipelineTask = sliceTask('pipeline', createHandler);
