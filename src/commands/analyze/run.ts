// Runs an analysis on an open capture.
import { RingmillError } from '../../base/error.js';
import { inTurns } from '../../base/turns.js';
import type { CaptureReader } from '../../engine/reader.js';
import { ClockStepped } from '../../engine/scan.js';
import type { Summary } from '../../engine/summary.js';
import type { Architecture } from '../../format/architecture.js';
import type { CaptureData } from '../../input/capture.js';
import { targetOf } from '../../output/destination.js';
import { PendingFile, requireFreePath } from '../../output/pending-file.js';
import { runTree } from '../../pipeline/flow.js';
import { writeTraceEvents } from '../../pipeline/sinks/trace-events.js';
import { Captures } from '../../pipeline/sources/captures.js';
import type { StackTree } from '../../pipeline/stack-tree.js';
import { type Stage, stageOf } from '../../pipeline/stage.js';
import {
  type AnalysisOffer,
  DEFINITIONS,
  feedersOf,
  findDefinition,
  offerOf,
  suppliesOf,
} from './catalog.js';
import { type SpanOptions, summarizeSpan, summarizeStart } from './census.js';
import { Collector } from './collect.js';
import { RecordingContext } from './context.js';
import type { AnalysisContext, AnalysisPlan, Definition } from './definition.js';
import { AnalysisResult } from './result.js';

export interface AnalyzeOptions extends SpanOptions {
  /** A row for each task, which is the default, or for each name of a task. */
  by?: 'pid' | 'name';
  /** Whose system call numbers they are. Default: what the capture shows. */
  arch?: Architecture;
  /** A file to write its intervals and counters to, as Trace Event JSON. */
  traceEvents?: string;
  /** A file to write its stacks to, as folded lines. */
  foldedStacks?: string;
  /** Replace those files. */
  overwrite?: boolean;
}

export async function listAnalyses(
  reader: CaptureReader,
  options: SpanOptions,
): Promise<AnalysisOffer[]> {
  const supplies = suppliesOf(reader.data, await summarizeSpan(reader, options));
  return DEFINITIONS.map((definition) => offerOf(definition, supplies));
}

function checkRequest(
  definition: Definition,
  options: AnalyzeOptions,
  { inputIds }: CaptureData,
): void {
  const { traceEvents, foldedStacks, overwrite = false } = options;
  const wishes = [
    [options.by, 'isPerTask', 'table of tasks'],
    [traceEvents, 'track', 'intervals'],
    [foldedStacks, 'stackUnit', 'stacks'],
  ] as const;
  for (const [given, ability, what] of wishes) {
    if (given === undefined || definition[ability]) continue;
    const others = DEFINITIONS.filter((other) => other[ability]).map(({ name }) => name);
    throw new RingmillError(
      'INVALID_ARGUMENT',
      `${definition.name} has no ${what}; these have: ${others.join(', ')}`,
    );
  }
  for (const path of [traceEvents, foldedStacks])
    if (path !== undefined) requireFreePath(path, { overwrite, inputIds });
  if (traceEvents && foldedStacks && targetOf(traceEvents) === targetOf(foldedStacks)) {
    throw new RingmillError('INVALID_ARGUMENT', 'each output needs a file of its own');
  }
}

function writeTree(tree: StackTree, file: string, overwrite: boolean): Stage {
  return stageOf({
    name: 'foldedStacks',
    needs: [],
    create(port) {
      const pending = new PendingFile(file, { overwrite, inputIds: port.inputIds });
      return {
        process: (batch) => port.send(batch),
        *finalize() {
          for (const text of tree.folded()) {
            pending.write(text);
            yield;
          }
        },
        commit: () => pending.commit(),
        abort: () => pending.discard(),
      };
    },
  });
}

function exportsOf(
  { track }: Definition,
  plan: AnalysisPlan,
  { stacks }: AnalysisContext,
  options: AnalyzeOptions,
): Stage[] {
  const { traceEvents: file, foldedStacks, overwrite = false } = options;
  const stages = foldedStacks === undefined ? [] : [writeTree(stacks, foldedStacks, overwrite)];
  if (file === undefined) return stages;
  const sink = writeTraceEvents({
    of: plan.timeline,
    file,
    overwrite,
    track: track === 'any' ? undefined : track,
  });
  return [...stages, ...(plan.timelineStages ?? []), sink];
}

class PlanOutdated extends Error {}

/** Stops the run before any file is in place, if events that its plan did without have turned up. */
function confirmPlan(isOutdated: () => boolean): Stage {
  return stageOf({
    name: 'confirm',
    needs: [],
    isTransparent: true,
    create: (port) => ({
      process: (batch) => port.send(batch),
      finalize() {
        if (isOutdated()) throw new PlanOutdated();
      },
    }),
  });
}

/**
 * Plans by the start of the capture, which nearly always has every kind of event that the rest has,
 * and otherwise runs again. `whole` is for a caller that has read the same span already.
 */
export async function analyze(
  reader: CaptureReader,
  name: string,
  options: AnalyzeOptions,
  whole?: Summary,
): Promise<AnalysisResult> {
  const definition = findDefinition(name);
  const capture = reader.data;
  checkRequest(definition, options, capture);
  const feeds = (part: Summary): boolean =>
    offerOf(definition, suppliesOf(capture, part)).missingEvents.length === 0;
  const summary = whole ?? (await summarizeStart(reader, options, feeds));
  // Two instances may hold the same events, or run on different clocks.
  const [first, ...others] = feedersOf(definition, suppliesOf(capture, summary));
  const { instance } = first;
  const otherNames = others.map((other) => other.instance).join(', ');
  const notes =
    others.length > 0
      ? [`only the instance ${instance || 'top'} was read; the events are also in: ${otherNames}`]
      : [];
  const { from, to, threads, strict, onProgress } = options;
  const signal = reader.stopSignal(options.signal);
  const sortedInstances = new Set<string>();
  let { events } = first;
  for (;;) {
    const context = new RecordingContext(capture, events, options);
    const plan = definition.plan(context);
    const collector = new Collector(plan.tables);
    const source = new Captures(
      [{ reader, label: '', offset: 0n }],
      { from, to, instances: [instance] },
      sortedInstances,
    );
    const isOutdated = (): boolean => {
      [{ events }] = suppliesOf(capture, source.summaries[0]);
      return !context.holdsFor(events);
    };
    const stages = [
      ...plan.stages,
      ...exportsOf(definition, plan, context, options),
      confirmPlan(isOutdated),
      collector.stage,
    ];
    const root = { name, stages: stages.map((stage) => stage.plan), takers: [] };
    try {
      const diagnostics = await runTree(root, source, { threads, strict, signal, onProgress });
      // Its stages mean nothing to whoever asks for an analysis.
      const warnings = [
        ...diagnostics.warnings.map((text) =>
          text.replace(new RegExp(`^\\w+ in (?=${name}: )`), ''),
        ),
        ...[...context.warnings, ...notes].map((text) => `${name}: ${text}`),
      ];
      const [{ clockUnit }] = source.origins;
      const { stackUnit: unit, hasOwnClock } = definition;
      return new AnalysisResult(
        { name, instance, clockUnit, warnings, damageCount: diagnostics.damageCount },
        await inTurns(collector.tables(hasOwnClock ? 'ns' : clockUnit), signal),
        unit ? { tree: context.stacks, unit } : null,
        capture.inputIds,
      );
    } catch (error) {
      if (error instanceof ClockStepped) sortedInstances.add(error.instance);
      else if (!((error as Error).cause instanceof PlanOutdated)) throw error;
    }
  }
}
