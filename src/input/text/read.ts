// Text becomes a capture like any other: made-up formats, and pages in temporary files.

import type { CpuStream } from '../../base/addon-types.js';
import { RingmillError } from '../../base/error.js';
import { createExecutor, inOrder } from '../../base/threads/executor.js';
import { threadCountOf } from '../../base/threads/limits.js';
import type { Executor } from '../../base/threads/task.js';
import { type CaptureData, type Instance, plainStream } from '../capture.js';
import { pageLayoutFor } from '../rewrite/pages.js';
import { storeTaskNames } from '../rewrite/task-names.js';
import { notACapture } from '../sniff.js';
import { appendTo, createTemporaryFile, type SpoolContext } from '../spool.js';
import { type Carried, handOn } from './carry.js';
import { type ChunkPlace, cutChunks, type TextFile } from './chunks.js';
import type { ChunkStart, EncodedChunk } from './encode.js';
import { makeFormats } from './formats.js';
import { ClockKind } from './head.js';
import { parseHeader } from './header.js';
import { checkLimit, MAX_STREAM_COUNT } from './limits.js';
import { mergeSurvey } from './merge.js';
import { planRecords, type RecordPlan } from './plan.js';
import { type ChunkSurvey, emptySurvey, type TextSurvey } from './survey.js';
import { textTask } from './task.js';
import { headOf, unpackText } from './unpack.js';
import { damageSitesOf, describeSurvey } from './warnings.js';

export interface TextTuning {
  readonly chunkBytes: number;
  /** Each worker must start and compile the parser, which pays only with this much to read. */
  readonly bytesPerThread: number;
}

const DEFAULT_TUNING: TextTuning = { chunkBytes: 1 << 20, bytesPerThread: 12 << 20 };
const PRINT_AGAIN =
  'it must be printed with the options context-info and funcgraph-cpu on, and raw, hex and bin off';

async function surveyText(
  executor: Executor,
  places: readonly ChunkPlace[],
  signal: AbortSignal | undefined,
): Promise<[TextSurvey, ChunkStart[]]> {
  const survey = emptySurvey();
  const starts: ChunkStart[] = [];
  const carried: Carried = new Map();
  const job = { task: textTask, setup: null };
  const start = (place: ChunkPlace) => executor.run(job, { place }) as Promise<ChunkSurvey>;
  for await (const [, part] of inOrder(places, executor.width, start, signal)) {
    starts.push({ lineNumber: survey.lineCount, carried: handOn(carried, part.carry) });
    mergeSurvey(survey, part);
  }
  return [survey, starts];
}

/** Returns the streams of each instance, by CPU. */
async function writePages(
  executor: Executor,
  places: readonly ChunkPlace[],
  starts: readonly ChunkStart[],
  plan: RecordPlan,
  { files, signal }: SpoolContext,
): Promise<Map<string, Map<number, CpuStream>>> {
  const job = { task: textTask, setup: plan };
  const spares: ArrayBuffer[] = [];
  const start = (place: ChunkPlace, index: number): Promise<EncodedChunk> => {
    const memory = spares.pop() ?? new ArrayBuffer(2 * place.sizeBytes);
    const work = { place, encoding: { start: starts[index], memory } };
    return executor.run(job, work, [memory]) as Promise<EncodedChunk>;
  };
  const { pageBytes } = pageLayoutFor(plan.recordBytes);
  const instances = new Map<string, Map<number, CpuStream>>();
  let streamCount = 0;
  for await (const [, { memory, streams }] of inOrder(places, executor.width, start, signal)) {
    for (const { instance, cpu, pageOffsets } of streams) {
      const byCpu = instances.get(instance) ?? new Map<number, CpuStream>();
      if (!byCpu.has(cpu)) checkLimit(++streamCount, MAX_STREAM_COUNT, 'CPUs over all instances');
      const stream = byCpu.get(cpu) ?? plainStream(cpu, createTemporaryFile(files), 0, 0);
      instances.set(instance, byCpu.set(cpu, stream));
      const pages = pageOffsets.map((offset) => new Uint8Array(memory, offset, pageBytes));
      stream.sizeBytes += appendTo(stream.fd, pages);
    }
    spares.push(memory);
  }
  return instances;
}

function listInstances(
  survey: TextSurvey,
  plan: RecordPlan,
  streams: Map<string, Map<number, CpuStream>>,
): Instance[] {
  return [...new Set(['', ...streams.keys()])].map((name): Instance => {
    const clocks = survey.instances.get(name)?.clocks ?? 0;
    return {
      name: Buffer.from(name, 'latin1').toString(),
      clock: null,
      clockUnit: clocks === 0 || (clocks & ClockKind.nanoseconds) !== 0 ? 'ns' : 'ticks',
      layout: pageLayoutFor(plan.recordBytes),
      streams: [...(streams.get(name)?.values() ?? [])].sort((left, right) => left.cpu - right.cpu),
      stats: [],
    };
  });
}

export async function readText(
  file: TextFile,
  context: SpoolContext,
  { chunkBytes, bytesPerThread }: TextTuning = DEFAULT_TUNING,
): Promise<CaptureData> {
  const { files, signal } = context;
  const { text, wrappers, warnings } = await unpackText(file, context);
  const header = parseHeader(headOf(text));
  const places = [...cutChunks(text, chunkBytes, header.tracesFunctions)];
  const threads = threadCountOf(context.resources ?? {});
  const usefulThreads = Math.max(Math.floor(text.sizeBytes / bytesPerThread), 1);
  const executor = createExecutor(Math.min(threads, usefulThreads));
  try {
    const [survey, starts] = await surveyText(executor, places, signal);
    const damage = damageSitesOf(survey);
    if (
      survey.kinds.size === 0 &&
      (!header.isPresent || survey.problems.unknown.count > 0 || damage.length > 0)
    ) {
      const causes = [...context.damage, ...damage].map(({ reason }) => reason);
      if (!header.isPresent && causes.length === 0) throw notACapture(headOf(file), context.name);
      const why = [...causes, ...describeSurvey(survey)].join('; ');
      const remedy = header.isPresent ? `; ${PRINT_AGAIN}` : '';
      const message = `${context.name} has no event line that ringmill can read: ${why}${remedy}`;
      throw new RingmillError('UNSUPPORTED_INPUT', message);
    }
    const plan = planRecords(survey);
    const instances = listInstances(
      survey,
      plan,
      await writePages(executor, places, starts, plan, context),
    );
    if (text.fd !== file.fd) files.close(text.fd);
    const highestCpus = instances.map(({ streams }) => streams.at(-1)?.cpu ?? -1);
    return {
      kind: ['ftrace text', ...wrappers].join(', in '),
      kernel: null,
      isBigEndian: false,
      longBytes: 8,
      cpuCount: Math.max(header.cpuCount, Math.max(...highestCpus) + 1),
      events: makeFormats(plan),
      taskNames: storeTaskNames(survey.tasks, files),
      kallsyms: null,
      printkFormats: null,
      instances,
      damage,
      warnings: [...warnings, ...describeSurvey(survey)],
      overwrittenCount: header.overwrittenCount,
    };
  } finally {
    await executor.close();
  }
}
