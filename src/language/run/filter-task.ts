// Makes tables of the events that pass filters, in the workers.

import { sliceTask } from '../../engine/slice-runner.js';
import { createTableHandler, type TableTaskOptions } from '../../enrich/table-task.js';
import { keepRows } from '../../table/join.js';
import { readColumns, rowCountOf } from '../../table/packed.js';
import { LanguageFacts } from '../filter/kernel-facts.js';
import { Compiler } from '../trigger/compiler.js';
import { Machine } from '../trigger/machine.js';
import type { Program } from '../trigger/program.js';

export interface FilterTaskOptions extends TableTaskOptions {
  readonly program: Program;
}

export const filterTask = sliceTask(
  'filteredTables',
  async (context, options: FilterTaskOptions) => {
    const compiler = new Compiler(new LanguageFacts(context.capture), options.program, true);
    const machine = new Machine(compiler);
    const handler = await createTableHandler(context, options, (event, batch) =>
      keepRows(
        batch,
        machine.handleAll(event, readColumns(batch), rowCountOf(batch)),
        context.pool,
      ),
    );
    return {
      ...handler,
      layoutFor: (event) => (compiler.mayWrite(event) ? handler.layoutFor(event) : null),
    };
  },
);
