// Runs one tree of pipelines: pushes each item of the source through every stage before it asks for
// the next, which is all the back-pressure that there needs to be.
import { throwIfAborted } from '../base/error.js';
import type { FileId } from '../base/paths.js';
import { remembered } from '../base/remembered.js';
import { isSteps, type Steps } from '../base/steps.js';
import { inTurns, takeTurn, unlessAborted } from '../base/turns.js';
import type { Loss } from '../engine/losses.js';
import { isBatch } from '../engine/losses.js';
import type { RunOptions } from '../engine/scan.js';
import type { OrderedBatch, Table } from '../table/table.js';
import { type Demand, demandBefore, joinDemands, needsPast } from './demand.js';
import type { Branch } from './graph.js';
import { placeOf } from './names.js';
import type { OpenSource, WorkerStage } from './sources/source.js';
import {
  DEFAULT_OUTPUT,
  type Diagnostics,
  type Operator,
  type Port,
  passesOn,
  type StagePlan,
  stageFailure,
} from './stage.js';
import { unlessStalled } from './stall.js';

const MAX_WARNING_COUNT = 100;

class Step {
  readonly plan: StagePlan;
  readonly place: string;
  /** What is wanted of its outputs. */
  readonly after: Demand;
  readonly #targets: ReadonlyMap<string, readonly Step[]>;
  readonly #sent: [OrderedBatch | Loss, string][] = [];
  #operator: Operator | undefined;
  #signal: AbortSignal | undefined;

  constructor(plan: StagePlan, place: string, targets: ReadonlyMap<string, readonly Step[]>) {
    this.plan = plan;
    this.place = place;
    this.#targets = targets;
    this.after = demandOf(this.next);
  }

  get next(): Step[] {
    return [...this.#targets.values()].flat();
  }

  async initialize(
    inputs: Pick<Port, 'origins' | 'inputIds'>,
    warnings: Set<string>,
    signal: AbortSignal | undefined,
  ): Promise<void> {
    this.#signal = signal;
    const { plan } = this;
    const later = needsPast(plan, this.after);
    await this.#attempt(async () => {
      this.#operator = await plan.create({
        ...inputs,
        signal,
        takeTurn: () => takeTurn(signal),
        send: (item, output = DEFAULT_OUTPUT) => {
          if (!isBatch(item) || item.parts.length > 0) this.#sent.push([item, output]);
        },
        passes: remembered((table: Table) => passesOn(plan.needs, later, table)),
        warn: (message) => {
          const isFull = warnings.size >= MAX_WARNING_COUNT;
          warnings.add(isFull ? 'further warnings were left out' : `${this.place}: ${message}`);
        },
      });
    });
  }

  async take(item: OrderedBatch | Loss): Promise<void> {
    const operator = this.#operator as Operator;
    await takeTurn(this.#signal);
    if (isBatch(item)) await this.#attempt(() => operator.process(item));
    else if (operator.onLoss) await this.#attempt(() => operator.onLoss?.(item));
    else for (const output of this.#targets.keys()) this.#sent.push([item, output]);
    await this.#deliver();
  }

  async finalize(): Promise<void> {
    await this.#attempt(() => this.#operator?.finalize?.());
    await this.#deliver();
  }

  commit(diagnostics: Diagnostics): Promise<void> {
    return this.#attempt(() => this.#operator?.commit?.(diagnostics));
  }

  async abort(): Promise<void> {
    await this.#operator?.abort?.();
  }

  async #attempt(action: () => void | Promise<void> | Steps<void>): Promise<void> {
    try {
      const work = action();
      if (isSteps<void>(work)) await inTurns(work, this.#signal);
      else if (work) await unlessStalled(unlessAborted(work, this.#signal));
    } catch (error) {
      throwIfAborted(this.#signal);
      throw stageFailure(this.place, error);
    }
  }

  async #deliver(): Promise<void> {
    for (const [item, output] of this.#sent.splice(0)) {
      for (const step of this.#targets.get(output) ?? []) await step.take(item);
    }
  }
}

function demandOf(steps: readonly Step[]): Demand {
  return joinDemands(steps.map(({ plan, after }) => demandBefore(plan, after)));
}

/** The steps that get what goes into the branch. */
function wire(branch: Branch): Step[] {
  const takersOf = (wanted: string): Step[] =>
    branch.takers.flatMap((taker) => (taker.output === wanted ? wire(taker.branch) : []));
  return branch.stages.reduceRight((next, plan) => {
    const others = (plan.outputs ?? []).map((output) => [output, takersOf(output)] as const);
    return [new Step(plan, placeOf(branch, plan), new Map([[DEFAULT_OUTPUT, next], ...others]))];
  }, takersOf(DEFAULT_OUTPUT));
}

/** Each comes before those that it feeds. */
function stepsFrom(steps: readonly Step[]): Step[] {
  return steps.flatMap((step) => [step, ...stepsFrom(step.next)]);
}

function canClone(value: unknown): boolean {
  try {
    structuredClone(value);
    return true;
  } catch {
    return false;
  }
}

export async function runTree(
  root: Branch,
  source: OpenSource,
  options: RunOptions,
  otherInputIds: readonly FileId[] = [],
): Promise<Diagnostics> {
  let first = wire(root);
  const demand = demandOf(first);
  const workerStages: WorkerStage[] = [];
  while (source.hasWorkers && first.length === 1) {
    const [{ plan, place, after, next }] = first;
    if (!plan.worker || !canClone(plan.worker)) break;
    workerStages.push({ ...plan.worker, place, later: needsPast(plan, after) });
    first = next;
  }
  const steps = stepsFrom(first);
  const reuses = !steps.some(({ plan }) => plan.keepsBatches);
  const stageWarnings = new Set<string>();
  try {
    const inputs = { origins: source.origins, inputIds: [...source.inputIds, ...otherInputIds] };
    for (const step of steps) await step.initialize(inputs, stageWarnings, options.signal);
    for await (const item of source.read({ ...options, demand, workerStages, reuses })) {
      for (const step of first) await step.take(item);
      throwIfAborted(options.signal);
    }
    for (const step of steps) await step.finalize();
    await takeTurn(options.signal);
    const { warnings, damageCount } = source.diagnostics();
    const diagnostics = { warnings: [...warnings, ...stageWarnings], damageCount };
    for (const step of steps) await step.commit(diagnostics);
    return diagnostics;
  } catch (error) {
    // What went wrong first is what matters, whatever else fails in cleaning up.
    const cleanUp = Promise.allSettled(steps.map((step) => step.abort()));
    await unlessAborted(cleanUp, options.signal).catch(() => {});
    throw error;
  }
}
