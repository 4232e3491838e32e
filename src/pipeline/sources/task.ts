// The workers' share of a pipeline: decodes what is wanted, and runs the stages that have no state.

import { RingmillError } from '../../base/error.js';
import { remembered } from '../../base/remembered.js';
import { orderedHandler, type ScannedRows, type Transform } from '../../engine/ordered.js';
import { sliceTask } from '../../engine/slice-runner.js';
import { EventTables, type Projection } from '../../enrich/event-tables.js';
import type { Enrichment } from '../../enrich/options.js';
import type { CaptureData } from '../../input/capture.js';
import { DERIVED_SYSTEM } from '../../model/catalog.js';
import { type ModelInputs, withInputs } from '../../model/task.js';
import { pick, rowsOf } from '../../table/ordered-batch.js';
import {
  columnIndexOf,
  type OrderedBatch,
  type Origin,
  type Table,
  type TableRows,
} from '../../table/table.js';
import { splitHalves, wordsOf } from '../../table/words.js';
import { type Demand, wantedOf } from '../demand.js';
import { passesOn, stageFailure } from '../stage.js';
import type { WorkerStage } from './source.js';

export interface FeedOptions {
  readonly origin: Origin;
  readonly offset: bigint;
  readonly enrichment: Enrichment;
  readonly demand: Demand;
  readonly stages: readonly WorkerStage[];
  /** What the derived tables are made of. */
  readonly inputs?: ModelInputs;
}

export function shiftTimes({ table, columns }: TableRows, offset: bigint): void {
  const [high, low] = splitHalves(offset);
  const starts =
    table.system === DERIVED_SYSTEM ? columns[columnIndexOf(table, 'start')] : undefined;
  for (const { values } of starts?.value === 'int64' ? [columns[0], starts] : [columns[0]]) {
    const words = wordsOf(values);
    for (let at = 0; at < words.length; at += 2) {
      const sum = (words[at] >>> 0) + low;
      words[at] = sum;
      words[at + 1] += high + (sum > 0xffffffff ? 1 : 0);
    }
  }
}

/** Leaves out the stacks that have moved to their events. */
function withOwnRows(batch: OrderedBatch): OrderedBatch {
  const owned = (batch.parts as ScannedRows[]).map(({ ownRows }) => ownRows && new Set(ownRows));
  if (!owned.some(Boolean)) return batch;
  const rows = rowsOf(batch);
  return pick(
    batch,
    [...rows.keys()].filter((at) => owned[batch.order[at]]?.has(rows[at]) ?? true),
  );
}

async function startStage(
  stage: WorkerStage,
  origin: Origin,
  capture: CaptureData,
  inputs: ModelInputs | undefined,
): Promise<Transform> {
  const plan = await (await import('../import-module.js')).findWorkerStage(stage);
  const warnings: string[] = [];
  let result: OrderedBatch;
  const operator = await plan.create({
    origins: [origin],
    inputIds: [],
    captureOf: () => capture,
    send(batch) {
      result = batch as OrderedBatch;
    },
    passes: remembered(
      (table: Table) =>
        passesOn(plan.needs, stage.later, table) ||
        Boolean(inputs?.get(table.eventId as number)?.length),
    ),
    warn: (message) => warnings.push(`${stage.place}: ${message}`),
  });
  return (batch, rows) => {
    try {
      const waiting = operator.process(batch);
      for (const warning of warnings.splice(0)) rows.note(warning);
      if (!waiting) return result;
      Promise.resolve(waiting).catch(() => {});
      throw new RingmillError('STAGE_FAILED', 'in the workers, process cannot return a promise');
    } catch (error) {
      throw stageFailure(stage.place, error);
    }
  };
}

export const pipelineTask = sliceTask(
  'pipeline',
  async ({ capture, pool }, options: FeedOptions) => {
    const { origin, offset, enrichment, demand, stages, inputs } = options;
    const steps = await Promise.all(
      stages.map((stage) =>
        startStage(stage, origin, capture, inputs).catch((error: unknown) => {
          throw stageFailure(stage.place, error);
        }),
      ),
    );
    // With derived tables the scan chooses no events: those that are chosen are among the inputs.
    const projection: Projection = (event) =>
      (inputs?.has(event.id) ?? true) ? wantedOf(demand, event) : null;
    const tables = await EventTables.create(capture, enrichment, withInputs(projection, inputs));
    return orderedHandler(pool, tables, origin, (batch, rows) => {
      if (offset !== 0n) for (const part of batch.parts) shiftTimes(part, offset);
      return steps.reduce((input, step) => step(input, rows), withOwnRows(batch));
    });
  },
);
