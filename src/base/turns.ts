// Long work on the calling thread gives the event loop turns, or timers and signals would wait.
import { setImmediate } from 'node:timers/promises';
import { throwIfAborted } from './error.js';
import type { Steps } from './steps.js';

const TURN_MS = 20;
// Time enough for work that heeds the signal to end in good order.
const STOP_GRACE_MS = 150;

let lastTurnMs = 0;

/** Resolves once the timers and signals that came during synchronous work have been handled. */
export async function fullTurn(): Promise<void> {
  // The first may come before the event loop next looks at them; the second cannot.
  await setImmediate();
  await setImmediate();
}

export function isTurnDue(): boolean {
  return performance.now() - lastTurnMs >= TURN_MS;
}

/**
 * Lets the event loop run if it is due to, and throws if the signal has fired. Awaiting a worker is
 * not enough: results that are ready are handed out one after another, with no turn between them.
 */
export async function takeTurn(signal?: AbortSignal): Promise<void> {
  if (isTurnDue()) {
    await fullTurn();
    lastTurnMs = performance.now();
  }
  throwIfAborted(signal);
}

export async function inTurns<Value>(steps: Steps<Value>, signal?: AbortSignal): Promise<Value> {
  try {
    for (;;) {
      const { done, value } = steps.next();
      if (done) return value;
      await takeTurn(signal);
    }
  } finally {
    steps.return(undefined as never);
  }
}

/** Whether `work` settles within the time that stopped work is given. */
export function endsSoon(work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, STOP_GRACE_MS, false);
    const end = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(end, end);
  });
}

/** For work that may not heed the signal, such as a user's: soon after it fires, this rejects. */
export function unlessAborted<Value>(work: Promise<Value>, signal?: AbortSignal): Promise<Value> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const giveUp = (): void => {
      endsSoon(work)
        .then(() => throwIfAborted(signal))
        .catch(reject);
    };
    if (signal.aborted) giveUp();
    else signal.addEventListener('abort', giveUp);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', giveUp));
  });
}
