// Runs a program whose histograms depend on the order of events.
import { takeTurn } from '../base/turns.js';
import type { CaptureReader } from '../scan/reader.js';
import type { Scan } from '../scan/scan.js';
import { Machine } from '../trigger/machine.js';
import type { FinishedRun } from './hist-run.js';
import type { Plan } from './replay-plan.js';
import { OrderedRun } from './replay-run.js';
import { replayStage, type SliceFeed } from './replay-stage.js';
import { runSource } from './table-run.js';

export function runInOrder(reader: CaptureReader, plan: Plan): Promise<FinishedRun> {
  const { compiler, request, instance } = plan;
  const stage = replayStage({ program: compiler.program, output: 'nothing', meaning: {} });
  const source = { stage, request, mayRestart: instance.callbacks.size === 0 };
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
