// Sums histograms in the workers, a slice at a time.

import { sliceTask } from '../../engine/slice-runner.js';
import type { SliceContext, SliceHandler } from '../../engine/slice-task.js';
import type { TableLayout } from '../../format/copy-plan.js';
import { readColumns, rowCountOf } from '../../table/packed.js';
import { LanguageFacts } from '../filter/kernel-facts.js';
import { Compiler } from '../trigger/compiler.js';
import { programDecoder } from '../trigger/event-columns.js';
import { Machine } from '../trigger/machine.js';
import type { Program } from '../trigger/program.js';

export interface SliceSums {
  /** The words of each store's entries. */
  readonly stores: readonly (readonly [storeId: number, Int32Array])[];
  /** Tells the workers apart, as each numbers strings in its own way. */
  readonly workerId: number;
  /** The strings that this worker has numbered since its last result. */
  readonly newTexts: readonly string[];
}

function createHandler({ capture, pool }: SliceContext, program: Program): SliceHandler<SliceSums> {
  const compiler = new Compiler(new LanguageFacts(capture), program, false);
  const { layoutFor } = programDecoder(compiler, false);
  const machine = new Machine(compiler);
  const workerId = Math.random();
  let sentTextCount = 1;
  return {
    layoutFor,
    *process(rows) {
      for (const store of machine.stores.values()) store.clear();
      for (const { event, batch } of rows.batches()) {
        const { schema } = layoutFor(event) as TableLayout;
        machine.handleAll(
          event,
          compiler.facts.fieldsOf(event).spread(schema, readColumns(batch)),
          rowCountOf(batch),
        );
        pool.recycle(batch);
        yield;
      }
      const stores = [...machine.stores].map(([id, { used }]) => [id, used.slice()] as const);
      const newTexts = machine.texts.list.slice(sentTextCount);
      sentTextCount += newTexts.length;
      return { value: { stores, workerId, newTexts }, moved: stores.map(([, words]) => words) };
    },
  };
}

export const sumTask = sliceTask('sums', createHandler);
