// Runs a program for its histograms and the final state of its triggers.

import { Codec } from '../../base/addon-types.js';
import { threadCountOf } from '../../base/threads/limits.js';
import { recycleScanned } from '../../engine/ordered.js';
import type { CaptureReader } from '../../engine/reader.js';
import type { Scan } from '../../engine/scan.js';
import type { Summary } from '../../engine/summary.js';
import { type CaptureData, pagesOf } from '../../input/capture.js';
import { Machine } from '../trigger/machine.js';
import { hasOnlySums, isHist, triggersOf } from '../trigger/program.js';
import { playProgram } from './operator.js';
import type { ProgramPlan } from './plan.js';
import { noteShortfalls } from './shortfalls.js';
import { type SliceSums, sumTask } from './sum-task.js';
import { triggerTask } from './trigger-task.js';

export interface FinishedRun {
  readonly machine: Machine;
  readonly summary: Summary;
}

// A slice leaves little behind here, so large ones cost no memory and save messages.
const SUMMED_SLICE_BYTES = 128 << 20;
const ORDERED_SLICE_BYTES = 32 << 20;
// Reading is most of the work of a sum. With few CPUs, larger reads still stay in the cache.
const LARGE_READ_BYTES = 256 << 10;
const MOST_CPUS_FOR_LARGE_READS = 16;
// Few columns are decoded, so one thread reads this much in the time that workers take to start.
const PLAIN_BYTES_PER_START = 640 << 20;
const PACKED_BYTES_PER_START = 128 << 20;

/** The size from which the share that other threads take saves more than their start costs. */
function poolFromBytesOf({ instances }: CaptureData, threads: number): number {
  const isPacked = instances.some((instance) =>
    pagesOf(instance).some(({ codec }) => codec !== Codec.none),
  );
  return (isPacked ? PACKED_BYTES_PER_START : PLAIN_BYTES_PER_START) / (1 - 1 / threads);
}

async function sumInWorkers(scan: Scan<SliceSums>, plan: ProgramPlan): Promise<FinishedRun> {
  const machine = new Machine(plan.compiler);
  for (const { hist } of triggersOf(plan.compiler.program).filter(isHist)) machine.storeOf(hist);
  const idsByWorker = new Map<number, number[]>();
  for await (const { result } of scan.results()) {
    const ids = idsByWorker.get(result.workerId) ?? [0];
    idsByWorker.set(result.workerId, ids);
    for (const text of result.newTexts) ids.push(machine.texts.idOf(text));
    for (const [storeId, words] of result.stores) machine.stores.get(storeId)?.merge(words, ids);
  }
  noteShortfalls(scan.tally, plan, []);
  return { machine, summary: scan.tally.summarize() };
}

export async function runHists(reader: CaptureReader, plan: ProgramPlan): Promise<FinishedRun> {
  const { compiler, derivation } = plan;
  const { program } = compiler;
  const poolFromBytes = poolFromBytesOf(reader.data, threadCountOf(plan.request));
  if (hasOnlySums(program) && !compiler.usesStacks && !derivation) {
    const readBytes =
      reader.data.cpuCount <= MOST_CPUS_FOR_LARGE_READS ? LARGE_READ_BYTES : undefined;
    const tuning = { sliceBytes: SUMMED_SLICE_BYTES, readBytes, poolFromBytes };
    return reader.run(sumTask.with(program), { ...plan.request, tuning }, (scan: Scan<SliceSums>) =>
      sumInWorkers(scan, plan),
    );
  }

  const tuning = { sliceBytes: ORDERED_SLICE_BYTES, poolFromBytes };
  const task = triggerTask.with({ program, output: 'nothing', inputs: derivation?.inputs });
  return reader.run(task, { ...(derivation?.request ?? plan.request), tuning }, async (scan) => {
    const machines: Machine[] = [];
    for await (const batch of playProgram(scan, plan, machines)) recycleScanned(batch, scan.pool);
    return { machine: machines.at(0) ?? new Machine(compiler), summary: scan.tally.summarize() };
  });
}
