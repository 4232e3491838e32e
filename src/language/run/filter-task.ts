// Makes tables of the events that pass filters, in the workers.

import type { StageContext, StageSpec } from '../../engine/task.js';
import {
  createTableStage,
  type TableStage,
  type TableStageOptions,
} from '../../enrich/table-task.js';
import { BatchBuilder } from '../../table/builder.js';
import { keepRows } from '../../table/keep-rows.js';
import { readColumns, rowCountOf } from '../../table/packed.js';
import { KernelFacts } from '../filter/kernel-facts.js';
import { Compiler } from '../trigger/compiler.js';
import { Machine } from '../trigger/machine.js';
import type { Program } from '../trigger/program.js';

export interface FilterStageOptions extends TableStageOptions {
  readonly program: Program;
}

export function filterStage(options: FilterStageOptions): StageSpec<FilterStageOptions> {
  return { moduleUrl: import.meta.url, options };
}

export const createStage = async (
  context: StageContext,
  options: FilterStageOptions,
): Promise<TableStage> => {
  const compiler = new Compiler(new KernelFacts(context.capture), options.program, true);
  const machine = new Machine(compiler);
  const builder = new BatchBuilder();
  let kept = new Uint32Array();
  const stage = await createTableStage(context, options, (event, batch) => {
    const rowCount = rowCountOf(batch);
    if (kept.length < rowCount) kept = new Uint32Array(rowCount * 2);
    const handler = machine.handlerOf(event);
    handler.bind({ columns: readColumns(batch) });
    return keepRows(
      batch,
      kept.subarray(0, handler.handleAll(rowCount, kept)),
      builder,
      context.pool,
    );
  });
  return {
    ...stage,
    layoutFor: (event) => (compiler.mayWrite(event) ? stage.layoutFor(event) : null),
  };
};
