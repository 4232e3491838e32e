// Imports a user's module, in the calling thread or in a worker.

import { createRequire, register } from 'node:module';
import { misuse, succeeds } from '../base/error.js';
import type { Stage, StagePlan, WorkerRecipe } from './stage.js';
import { type Binning, timeBins } from './time-bins.js';

const OWN_NAME = 'ringmill/pipeline';

// It runs in Node's loader thread, so it is a module of its own.
const RESOLVE_HOOK = `
let parentURL;
export const initialize = (url) => { parentURL = url; };
export const resolve = (name, context, next) =>
  /^ringmill(?:\\/pipeline)?$/.test(name)
    ? next(name, context).catch(() => next(name, { ...context, parentURL }))
    : next(name, context);`;

let hasHook = false;

/** Lets a module import ringmill where none is installed beside it, as with a global command. */
export async function importUserModule(url: string): Promise<Record<string, unknown>> {
  if (!hasHook && !succeeds(() => createRequire(url).resolve(OWN_NAME))) {
    register(`data:text/javascript,${encodeURIComponent(RESOLVE_HOOK)}`, { data: import.meta.url });
    hasHook = true;
  }
  return (await import(url)) as Record<string, unknown>;
}

export async function findWorkerStage({
  moduleUrl,
  name,
  given,
}: WorkerRecipe): Promise<StagePlan> {
  if (moduleUrl === null) return timeBins(given as Binning).plan;
  const exported = Object.values(await importUserModule(moduleUrl)).find(
    (value) => (Object(value) as { stageName?: string }).stageName === name,
  );
  if (exported) return (exported as (given: unknown) => Stage)(given).plan;
  throw misuse(`${moduleUrl} must export it for the workers`);
}
