// Runs one tree of pipelines: pushes each item of the source through every stage before it asks for
// the next, which is all the back-pressure that there needs to be.

import { succeeds, throwIfAborted } from '../base/error.js';
import type { FileId } from '../base/paths.js';
import { remembered } from '../base/remembered.js';
import { takeTurn, unlessAborted } from '../base/turns.js';
import { isBatch, type Loss } from '../engine/losses.js';
import { invoke, type Operator, type OperatorWork } from '../engine/operator.js';
import type { Diagnostics } from '../engine/summary.js';
import type { OrderedBatch, Origin, Table } from '../table/table.js';
import { type Demand, demandBefore, joinDemands, needsPast } from './demand.js';
import type { Branch } from './graph.js';
import { placeOf } from './names.js';
import type { OpenSource, Reading, WorkerStage } from './sources/source.js';
import { DEFAULT_OUTPUT, type Port, passesOn, type StagePlan, stageFailure } from './stage.js';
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
    inputs: Pick<Port, 'origins' | 'inputIds' | 'captureOf'>,
    warnings: Set<string>,
    signal: AbortSignal | undefined,
  ): Promise<void> {
    this.#signal = signal;
    const { plan } = this;
    const later = needsPast(plan, this.after);
    const create = async (): Promise<void> => {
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
    };
    await unlessStalled(unlessAborted(create(), signal)).catch(this.#fail);
  }

  take(item: OrderedBatch | Loss): Promise<void> {
    const operator = this.#operator as Operator;
    return this.#call(() => {
      if (isBatch(item)) return operator.process(item);
      if (operator.onLoss) return operator.onLoss(item);
      for (const output of this.#targets.keys()) this.#sent.push([item, output]);
    });
  }

  finalize(): Promise<void> {
    return this.#call(() => this.#operator?.finalize?.());
  }

  commit(diagnostics: Diagnostics): void {
    try {
      this.#operator?.commit?.(diagnostics);
    } catch (error) {
      this.#fail(error);
    }
  }

  async abort(): Promise<void> {
    await this.#operator?.abort?.();
  }

  async #call(method: () => OperatorWork): Promise<void> {
    const guarded = (): OperatorWork => {
      const work = method();
      return work instanceof Promise ? unlessStalled(work) : work;
    };
    const sent = invoke(guarded, this.#sent, this.#signal);
    try {
      for (;;) {
        const { done, value } = await sent.next().catch(this.#fail);
        if (done) return;
        for (const step of this.#targets.get(value[1]) ?? []) await step.take(value[0]);
      }
    } finally {
      await sent.return();
    }
  }

  readonly #fail = (error: unknown): never => {
    throwIfAborted(this.#signal);
    throw stageFailure(this.place, error);
  };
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

export interface TreeOptions extends Omit<Reading, 'demand' | 'workerStages' | 'reuses'> {
  /** Of what else the run reads. */
  readonly inputIds?: readonly FileId[];
  /** Called once the source has been read. If it throws, no file takes its place. */
  readonly confirm?: () => void;
}

export async function runTree(
  root: Branch,
  source: OpenSource,
  { inputIds = [], confirm, ...options }: TreeOptions,
): Promise<Diagnostics> {
  let first = wire(root);
  const demand = demandOf(first);
  const workerStages: WorkerStage[] = [];
  while (first.length === 1) {
    const [{ plan, place, after, next }] = first;
    if (
      !plan.worker ||
      !source.takesStage(plan.worker) ||
      !succeeds(() => structuredClone(plan.worker))
    )
      break;
    workerStages.push({ ...plan.worker, place, later: needsPast(plan, after) });
    first = next;
  }
  const steps = stepsFrom(first);
  const reuses = !steps.some(({ plan }) => plan.keepsBatches);
  const stageWarnings = new Set<string>();
  try {
    const inputs = {
      origins: source.origins,
      inputIds: [...source.inputIds, ...inputIds],
      captureOf: (origin: Origin) => source.captureOf(origin),
    };
    for (const step of steps) await step.initialize(inputs, stageWarnings, options.signal);
    for await (const item of source.read({ ...options, demand, workerStages, reuses })) {
      for (const step of first) await step.take(item);
      throwIfAborted(options.signal);
    }
    confirm?.();
    for (const step of steps) await step.finalize();
    await takeTurn(options.signal);
    const { warnings, damageCount } = source.diagnostics();
    const diagnostics = { warnings: [...warnings, ...stageWarnings], damageCount };
    for (const step of steps) step.commit(diagnostics);
    return diagnostics;
  } catch (error) {
    // What went wrong first is what matters, whatever else fails in cleaning up.
    const cleanUp = Promise.allSettled(steps.map((step) => step.abort()));
    await unlessAborted(cleanUp, options.signal).catch(() => {});
    throw error;
  }
}
