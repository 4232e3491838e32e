// Makes tables of the events that pass filters, in the workers.

import { sliceTask } from '../../engine/slice-runner.js';
import type { SliceContext } from '../../engine/slice-task.js';
import {
  createTableHandler,
  type TableHandler,
  type TableTaskOptions,
} from '../../enrich/table-task.js';
import { BatchJoiner, keepRows } from '../../table/join.js';
import { readColumns, rowCountOf } from '../../table/packed.js';
import { LanguageFacts } from '../filter/kernel-facts.js';
import { Compiler } from '../trigger/compiler.js';
import { Machine } from '../trigger/machine.js';
import type { Program } from '../trigger/program.js';

export interface FilterTaskOptions extends TableTaskOptions {
  readonly program: Program;
}

const createHandler = async (
  context: SliceContext,
  options: FilterTaskOptions,
): Promise<TableHandler> => {
  const compiler = new Compiler(new LanguageFacts(context.capture), options.program, true);
  const machine = new Machine(compiler);
  const builder = new BatchJoiner();
  let kept = new Uint32Array();
  const task = await createTableHandler(context, options, (event, batch) => {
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
    ...task,
    layoutFor: (event) => (compiler.mayWrite(event) ? task.layoutFor(event) : null),
  };
};

export const filterTask = sliceTask('filteredTables', createHandler);
