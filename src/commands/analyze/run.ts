// Runs an analysis on an open capture.

import { misuse } from '../../base/error.js';
import { resourcesOf } from '../../base/threads/limits.js';
import { inTurns } from '../../base/turns.js';
import type { Operator } from '../../engine/operator.js';
import type { CaptureReader } from '../../engine/reader.js';
import { Restart, withRestarts } from '../../engine/restart.js';
import type { Diagnostics, Summary } from '../../engine/summary.js';
import type { Architecture } from '../../format/architecture.js';
import type { CaptureData } from '../../input/capture.js';
import { targetOf } from '../../output/destination.js';
import { requireFreePath } from '../../output/pending-file.js';
import { runTree } from '../../pipeline/flow.js';
import type { Branch } from '../../pipeline/graph.js';
import { foldedWriter } from '../../pipeline/sinks/folded.js';
import { writeTraceEvents } from '../../pipeline/sinks/trace-events.js';
import { Captures, memberOf } from '../../pipeline/sources/captures.js';
import type { StackTree } from '../../pipeline/stack-tree.js';
import { type Port, type Stage, stageOf } from '../../pipeline/stage.js';
import {
  type AnalysisOffer,
  DEFINITIONS,
  feedersOf,
  findDefinition,
  isFed,
  offerOf,
  suppliesOf,
} from './catalog.js';
import { ANALYSIS_TUNING, type SpanOptions, summarizeSpan, takeCensus } from './census.js';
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
    throw misuse(`${definition.name} has no ${what}; these have: ${others.join(', ')}`);
  }
  for (const path of [traceEvents, foldedStacks])
    if (path !== undefined) requireFreePath(path, { overwrite, inputIds });
  if (traceEvents && foldedStacks && targetOf(traceEvents) === targetOf(foldedStacks)) {
    throw misuse('each output needs a file of its own');
  }
}

function writeTree(tree: StackTree, file: string, overwrite: boolean): Stage {
  const create = (port: Port): Operator => foldedWriter(port, tree, file, overwrite);
  return stageOf({ name: 'foldedStacks', needs: [], create });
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

/** One analysis, planned by a census. */
export class AnalysisRun {
  readonly instance: string;
  readonly branch: Branch;
  readonly #definition: Definition;
  readonly #context: RecordingContext;
  readonly #collector: Collector;

  /** Throws unless the census has the events that it needs. */
  constructor(
    capture: CaptureData,
    definition: Definition,
    census: Summary,
    options: AnalyzeOptions,
  ) {
    // Two instances may hold the same events, or run on different clocks.
    const [{ instance, events }, ...others] = feedersOf(definition, suppliesOf(capture, census));
    const context = new RecordingContext(capture, events, options);
    const plan = definition.plan(context);
    if (others.length > 0) {
      const names = others.map((other) => other.instance).join(', ');
      context.warn(
        `only the instance ${instance || 'top'} was read; the events are also in: ${names}`,
      );
    }
    this.instance = instance;
    this.#definition = definition;
    this.#context = context;
    this.#collector = new Collector(plan.tables);
    const stages = [
      ...plan.stages,
      ...exportsOf(definition, plan, context, options),
      this.#collector.stage,
    ];
    this.branch = { name: definition.name, stages: stages.map((stage) => stage.plan), takers: [] };
  }

  /** False if the whole span has events that the plan did without. */
  holdsFor(whole: Summary): boolean {
    const supply = suppliesOf(this.#context.capture, whole).find(
      ({ instance }) => instance === this.instance,
    );
    return this.#context.holdsFor(supply?.events ?? []);
  }

  /** `diagnostics` are of the run that had `branch` in it. */
  async result(
    { warnings, damageCount }: Diagnostics,
    signal: AbortSignal,
  ): Promise<AnalysisResult> {
    const { name, stackUnit: unit, hasOwnClock } = this.#definition;
    const { instance } = this;
    const { capture, stacks } = this.#context;
    const clockUnit = capture.instances.find((other) => other.name === instance)?.clockUnit ?? 'ns';
    // The names of stages mean nothing to whoever asks for an analysis.
    const own = warnings.flatMap((text) =>
      (branchNamedIn(text) ?? name) === name ? text.replace(STAGE_PREFIX, '$1: ') : [],
    );
    return new AnalysisResult(
      {
        name,
        instance,
        clockUnit,
        warnings: [...own, ...this.#context.warnings.map((text) => `${name}: ${text}`)],
        damageCount,
      },
      await inTurns(this.#collector.tables(hasOwnClock ? 'ns' : clockUnit), signal),
      unit ? { tree: stacks, unit } : null,
      capture.inputIds,
    );
  }
}

const STAGE_PREFIX = new RegExp(`^\\w+ in (${DEFINITIONS.map(({ name }) => name).join('|')}): `);

/** The analysis whose stage gave this warning or error, if one did. */
export function branchNamedIn(message: string): string | undefined {
  return STAGE_PREFIX.exec(message)?.[1];
}

export async function analyze(
  reader: CaptureReader,
  name: string,
  options: AnalyzeOptions,
): Promise<AnalysisResult> {
  const definition = findDefinition(name);
  const capture = reader.data;
  checkRequest(definition, options, capture);
  const { from, to, strict, onProgress } = options;
  const signal = reader.stopSignal(options.signal);
  let census = await takeCensus(reader, options, (sample) => isFed(definition, capture, sample));
  return withRestarts(async (sorted) => {
    const run = new AnalysisRun(capture, definition, census, options);
    const source = new Captures([await memberOf(reader)], { from, to, instances: [run.instance] });
    const confirm = (): void => {
      [census] = source.summaries;
      if (!run.holdsFor(census)) throw new Restart();
    };
    const reading = {
      ...resourcesOf(options),
      strict,
      signal,
      onProgress,
      sorted,
      tuning: ANALYSIS_TUNING,
    };
    return run.result(await runTree(run.branch, source, { ...reading, confirm }), signal);
  });
}
