// Decodes, in the workers, what the trigger machine needs, with the order of the rows.

import { orderedHandler } from '../../engine/ordered.js';
import { sliceTask } from '../../engine/slice-runner.js';
import type { Enrichment } from '../../enrich/options.js';
import { LanguageFacts } from '../filter/kernel-facts.js';
import { Compiler } from '../trigger/compiler.js';
import { programDecoder } from '../trigger/event-columns.js';
import type { Program } from '../trigger/program.js';

export interface TriggerTaskOptions {
  readonly program: Program;
  /** What is wanted of the events that get through: nothing, their records, or their tables. */
  readonly output: 'nothing' | 'records' | Enrichment;
}

export const triggerTask = sliceTask(
  'triggers',
  async ({ capture, pool }, { program, output }: TriggerTaskOptions) => {
    const compiler = new Compiler(new LanguageFacts(capture), program, output !== 'nothing');
    const decoder = programDecoder(compiler, output === 'records');
    if (typeof output === 'string') return orderedHandler(pool, decoder);
    const { EventTables } = await import('../../enrich/event-tables.js');
    const tables = await EventTables.create(capture, output, (event) => {
      if (compiler.mayWrite(event)) return () => true;
      const needed = decoder.layoutFor(event)?.schema.columns;
      return needed ? (name) => needed.some((column) => column.name === name) : null;
    });
    return orderedHandler(pool, tables);
  },
);
