import { invalidArgument, misuse } from '../../base/error.js';

export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** How a Slurm array numbers its tasks: 1 and 1 for `--array=1-8`. */
export interface Numbering {
  readonly first: number;
  readonly step: number;
}

/** A task that is submitted again by itself is not told how its array was numbered. */
export interface NumberingStore {
  /** Null if nothing was kept for an array of that many tasks. */
  load(count: number): Numbering | null;
  save(count: number, numbering: Numbering): void;
}

type Environment = Readonly<Record<string, string | undefined>>;

export const FROM_ZERO: Numbering = { first: 0, step: 1 };

function refuse(message: string): never {
  throw misuse(message);
}

function slurmShard(
  givenCount: string | undefined,
  environment: Environment,
  store: NumberingStore | undefined,
): Shard {
  const [id, min, max, step, arrayCount] = ['ID', 'MIN', 'MAX', 'STEP', 'COUNT'].map((name) =>
    Number(environment[`SLURM_ARRAY_TASK_${name}`]),
  );
  const count = Number(givenCount ?? arrayCount);
  const own = { first: Number.isNaN(min) ? 0 : min, step: step || 1 };
  // In an array such as 1,2,7 a task cannot know its place.
  const hasGaps = !Number.isNaN(max) && (max - own.first) / own.step + 1 !== arrayCount;
  if (hasGaps && givenCount === undefined) {
    refuse('the Slurm array has gaps; use a range such as --array=0-7, or give the shard as K/N');
  }
  const isWhole = !hasGaps && count === arrayCount;
  // An array of one task does all the work, whatever its number.
  if (isWhole && count > 1) store?.save(count, own);
  const numbering = isWhole ? own : (store?.load(count) ?? FROM_ZERO);
  const index = (id - numbering.first) / numbering.step;
  if (
    isWhole ||
    givenCount === undefined ||
    (Number.isInteger(index) && index >= 0 && index < count)
  ) {
    return { index, count };
  }
  const array = `${numbering.first}-${numbering.first + (count - 1) * numbering.step}`;
  return refuse(
    `task ${id} is not one of the ${count} of the array ${array}; ` +
      'give the same captures and folder as that array had, or give the shard as K/N',
  );
}

function detectShard(
  givenCount: string | undefined,
  environment: Environment,
  store: NumberingStore | undefined,
): Shard {
  const { SLURM_ARRAY_TASK_ID, JOB_COMPLETION_INDEX, JOB_COMPLETION_COUNT } = environment;
  if (SLURM_ARRAY_TASK_ID !== undefined) return slurmShard(givenCount, environment, store);
  if (JOB_COMPLETION_INDEX === undefined) {
    refuse('the shard "auto" needs a Slurm job array or a Kubernetes indexed job; else give K/N');
  }
  const count =
    givenCount ??
    JOB_COMPLETION_COUNT ??
    refuse(
      'Kubernetes does not say how many pods there are; give "auto/N" or set JOB_COMPLETION_COUNT',
    );
  return { index: Number(JOB_COMPLETION_INDEX), count: Number(count) };
}

/** `K/N`, `auto` or `auto/N`. */
export function parseShard(text: string, environment: Environment, store?: NumberingStore): Shard {
  const match = /^(?:(\d+)\/(\d+)|auto(?:\/(\d+))?)$/.exec(text);
  if (!match) throw invalidArgument('the shard', 'K/N, auto or auto/N', text);
  const { index, count } = match[1]
    ? { index: Number(match[1]), count: Number(match[2]) }
    : detectShard(match[3], environment, store);
  if (Number.isInteger(index) && Number.isSafeInteger(count) && index >= 0 && index < count) {
    return { index, count };
  }
  throw invalidArgument('the shard', 'K/N with K from 0 to N-1', `${index}/${count}`);
}
