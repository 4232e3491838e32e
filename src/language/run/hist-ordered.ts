// Runs a program whose histograms depend on the order of events.

import { takeTurn } from '../../base/turns.js';
import type { CaptureReader } from '../../engine/reader.js';
import { runSource } from '../../engine/reader.js';
import type { Scan } from '../../engine/scan.js';
import type { Summary } from '../../engine/summary.js';
import { Machine } from '../trigger/machine.js';
import { OrderedRun } from './ordered.js';
import { type SliceFeed, triggerTask } from './ordered-task.js';
import type { ProgramPlan } from './plan.js';

export function runInOrder(
  reader: CaptureReader,
  plan: ProgramPlan,
): Promise<{ machine: Machine; summary: Summary }> {
  const { compiler, request, instance } = plan;
  const task = triggerTask.with({ program: compiler.program, output: 'nothing', enrichment: {} });
  const source = { task, request, mayRestart: instance.callbacks.size === 0 };
  return runSource(reader, source, async (scan: Scan<SliceFeed>) => {
    const run = new OrderedRun(plan, scan, 'nothing');
    for await (const slice of run.slices())
      for (const _ of slice.play()) await takeTurn(request.signal);
    return {
      machine: run.machines.at(0) ?? new Machine(compiler),
      summary: scan.tally.summarize(),
    };
  });
}
