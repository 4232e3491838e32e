// Decodes, in the workers, what the trigger machine needs, with the order of the rows.

import { orderedHandler } from '../../engine/ordered.js';
import { sliceTask } from '../../engine/slice-runner.js';
import type { Enrichment } from '../../enrich/options.js';
import type { ModelInputs } from '../../model/task.js';
import { LanguageFacts } from '../filter/kernel-facts.js';
import { Compiler } from '../trigger/compiler.js';
import { programDecoder, programProjection } from '../trigger/event-columns.js';
import type { Program } from '../trigger/program.js';

export interface TriggerTaskOptions {
  readonly program: Program;
  /** What is wanted of the events that get through: nothing, their records, or their tables. */
  readonly output: 'nothing' | 'records' | Enrichment;
  /** What the derived tables are made of. */
  readonly inputs?: ModelInputs;
}

export const triggerTask = sliceTask(
  'triggers',
  async ({ capture, pool }, { program, output, inputs }: TriggerTaskOptions) => {
    const compiler = new Compiler(new LanguageFacts(capture), program, output !== 'nothing');
    const writesTables = typeof output !== 'string';
    if (!writesTables && !inputs)
      return orderedHandler(pool, programDecoder(compiler, output === 'records'));
    const { EventTables } = await import('../../enrich/event-tables.js');
    const { withInputs } = await import('../../model/task.js');
    const projection = withInputs(programProjection(compiler, writesTables), inputs);
    return orderedHandler(
      pool,
      await EventTables.create(capture, writesTables ? output : {}, projection),
    );
  },
);
