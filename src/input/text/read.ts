// Opens ftrace text. A survey in the workers finds its columns and indexes it, and from then on the
// addon decodes its blocks as it does those of a perf.data file.

import { addon } from '../../base/addon.js';
import { RingmillError } from '../../base/error.js';
import type { CaptureIndex } from '../../base/index-types.js';
import { asBuffer } from '../../base/text.js';
import type { TextIndex } from '../../base/text-types.js';
import { createExecutor, inOrder } from '../../base/threads/executor.js';
import { threadCountOf } from '../../base/threads/limits.js';
import type { EventSource } from '../../format/event-format.js';
import { preemptedBitOf, stateLettersOf } from '../../format/task-states.js';
import type { CaptureData, Instance, KnownFormats } from '../capture.js';
import type { FileSpan } from '../file.js';
import { cpuCountOf, indexedInstance } from '../indexed/instance.js';
import { BLOCK_BYTES, share } from '../indexed/walk.js';
import { storeTaskNames } from '../rewrite/task-names.js';
import { notACapture } from '../sniff.js';
import type { SpoolContext } from '../spool.js';
import { makeFormats } from './formats.js';
import { type Header, parseHeader, parseLatency } from './header.js';
import { type EventPlan, planEvent } from './plan.js';
import type { KnownEvent } from './spellings.js';
import { Clock, TextSurvey } from './survey.js';
import { finderFor, type SurveySetup, textTask } from './task.js';
import { headOf, unpackText } from './unpack.js';
import { damageSitesOf, describeSurvey, describeUnread, describeUnsplit } from './warnings.js';

export interface TextTuning {
  /** How much of the text one piece of work surveys. */
  readonly partBytes: number;
  /** To start a worker pays only with this much to read. */
  readonly bytesPerThread: number;
}

const DEFAULT_TUNING: TextTuning = { partBytes: 16 << 20, bytesPerThread: 32 << 20 };
// Lines are longer than records, and each block ends with a search for its cut.
const TEXT_BLOCK_BYTES = 2 * BLOCK_BYTES;
// For what the survey does not measure: the task, and a function that an earlier block names.
const UNMEASURED_BYTES = 1024;
const PRINT_AGAIN =
  'it must be printed with the options context-info and funcgraph-cpu on, and raw, hex and bin off';

/**
 * The last parts are smaller, so that the workers finish together. None is very short, so that a
 * last line that was cut has others to be held against.
 */
function cutParts(sizeBytes: number, partBytes: number): [from: number, to: number][] {
  const parts: [number, number][] = [];
  for (let from = 0; from < sizeBytes; from = parts[parts.length - 1][1]) {
    const leftBytes = sizeBytes - from;
    const ownBytes = Math.ceil(Math.min(partBytes, Math.max(leftBytes, partBytes / 2) / 4));
    parts.push([from, leftBytes < 2 * ownBytes ? sizeBytes : from + ownBytes]);
  }
  return parts;
}

async function surveyText(
  setup: SurveySetup,
  { resources = {}, signal }: SpoolContext,
  { partBytes, bytesPerThread }: TextTuning,
): Promise<[TextSurvey, TextIndex]> {
  const { fd, sizeBytes } = setup.file;
  const parts = cutParts(sizeBytes, partBytes);
  const usefulThreads = Math.max(Math.floor(sizeBytes / bytesPerThread), 1);
  const executor = createExecutor(Math.min(threadCountOf(resources), usefulThreads));
  const [survey, indexer] = [new TextSurvey(), addon().createTextIndexer(fd)];
  const job = { task: textTask, setup };
  try {
    const surveys = inOrder(parts, executor.width, (part) => executor.run(job, part), signal);
    for await (const [, part] of surveys) {
      survey.add(part);
      addon().addTextPart(indexer, part);
    }
    return [survey, addon().finishTextIndex(indexer, share)];
  } finally {
    addon().release(indexer);
    await executor.close();
  }
}

/** A header alone is a capture with no events. */
function requireEvents(
  survey: TextSurvey,
  header: Header,
  file: FileSpan,
  context: SpoolContext,
): void {
  const [damage, unread] = [damageSitesOf(survey), describeUnread(survey)];
  if (survey.kinds.size > 0 || (header.isPresent && !unread && damage.length === 0)) return;
  const causes = [...context.damage, ...damage].map(({ reason }) => reason);
  if (!header.isPresent && causes.length === 0) throw notACapture(headOf(file), context.name);
  const why = [...causes, unread ?? []].flat().join('; ');
  const remedy = header.isPresent ? `; ${PRINT_AGAIN}` : '';
  const message = `${context.name} has no event line that ringmill can read: ${why}${remedy}`;
  throw new RingmillError('UNSUPPORTED_INPUT', message);
}

interface Layout {
  readonly plans: readonly EventPlan[];
  /** The index of one of the instances that were found. */
  indexOf(instance: TextIndex['instances'][number]): CaptureIndex;
}

async function layOut(
  { file, formats }: SurveySetup,
  [survey, { lists }]: [TextSurvey, TextIndex],
  idAt: (place: number) => number,
  isBigEndian: boolean,
): Promise<Layout> {
  const events = [...survey.labels].map(await finderFor(formats));
  const byTable = new Map(events.map((event) => [event.spelling.table, event]));
  const letters = formats && stateLettersOf(null, formats.events);
  const states = letters && { letters, preemptedBit: preemptedBitOf(letters, formats.events) };
  const plans = [...survey.kinds.values()].map((kind, at) =>
    planEvent(kind, byTable.get(kind.table) as KnownEvent, idAt(at), states || undefined),
  );
  const [spellings, kinds] = [events.map((one) => one.spelling), plans.map((one) => one.record)];
  const decoder = { ...lists, file, seen: survey.seen, isBigEndian, spellings, kinds };
  return {
    plans,
    indexOf: ({ name, index }) => ({ ...index, decoder: { ...decoder, instance: name } }),
  };
}

/** The top-level buffer is always there, and first. */
function withTopLevel(instances: TextIndex['instances']): TextIndex['instances'] {
  const index = { blocks: new Uint8Array(), cpus: [], losses: [], gaps: [] };
  const top = instances.find(({ name }) => name.length === 0);
  const others = instances.filter((instance) => instance !== top);
  return [top ?? { name: new Uint8Array(), clocks: 0, index }, ...others];
}

export async function readText(
  given: FileSpan,
  context: SpoolContext,
  formats?: KnownFormats,
  tuning: TextTuning = DEFAULT_TUNING,
): Promise<CaptureData> {
  const { text, wrappers, warnings } = await unpackText(given, context);
  const header = parseHeader(headOf(text));
  const file = { ...text, tracesFunctions: header.tracesFunctions, hasMarkersOnly: false };
  const setup = { file, blockBytes: context.blockBytes ?? TEXT_BLOCK_BYTES, formats };
  const [survey, found] = await surveyText(setup, context, tuning);
  requireEvents(survey, header, given, context);
  const { plans, indexOf } = await layOut(setup, [survey, found], (at) => at + 1, false);
  const { seen, longestTextBytes } = survey;
  const ownBytes = Math.max(0, ...plans.map((plan) => plan.record.fixedBytes + plan.listBytes));
  const instances = withTopLevel(found.instances).map(
    (one): Instance => ({
      ...indexedInstance(indexOf(one), {
        name: asBuffer(one.name).toString(),
        clock: null,
        stats: [],
        longBytes: 8,
        longestRecordBytes: ownBytes + longestTextBytes + UNMEASURED_BYTES,
        spans: [text],
      }),
      clockUnit: one.clocks === 0 || (one.clocks & Clock.nanoseconds) !== 0 ? 'ns' : 'ticks',
    }),
  );
  const unreadLines = describeUnread(survey);
  return {
    kind: ['ftrace text', ...wrappers].join(', in '),
    kernel: null,
    isBigEndian: false,
    longBytes: 8,
    cpuCount:
      survey.kinds.size > 0 ? Math.max(header.cpuCount, cpuCountOf(instances)) : header.cpuCount,
    events: makeFormats(plans, seen),
    taskNames: storeTaskNames(survey.tasks, context.files),
    kallsyms: null,
    printkFormats: null,
    instances,
    damage: damageSitesOf(survey),
    warnings: [warnings, unreadLines ?? [], describeSurvey(survey, found)].flat(),
    overwrittenCount: header.overwrittenCount,
    unreadLines,
    latencies: survey.latencies.map(parseLatency),
  };
}

export interface MarkerEvents {
  readonly events: readonly EventSource[];
  /** By the number that the lines give for their instance. */
  readonly indexes: ReadonlyMap<string, CaptureIndex>;
  readonly warnings: readonly string[];
}

/** For the lines that src/enrich/marker-lines.ts writes. `eventIds` has one for each name. */
export async function readMarkerLines(
  text: FileSpan,
  context: SpoolContext,
  eventIds: readonly number[],
  isBigEndian: boolean,
): Promise<MarkerEvents> {
  const file = { ...text, tracesFunctions: false, hasMarkersOnly: true };
  const setup = { file, blockBytes: TEXT_BLOCK_BYTES, formats: undefined };
  const [survey, found] = await surveyText(setup, context, DEFAULT_TUNING);
  const { plans, indexOf } = await layOut(
    setup,
    [survey, found],
    (at) => eventIds[at],
    isBigEndian,
  );
  return {
    events: makeFormats(plans, survey.seen),
    indexes: new Map(found.instances.map((one) => [String(asBuffer(one.name)), indexOf(one)])),
    warnings: describeUnsplit(survey),
  };
}
