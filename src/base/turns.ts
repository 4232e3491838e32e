// Long work on the calling thread gives the event loop turns, or timers and signals would wait.
import { setImmediate } from 'node:timers/promises';
import { throwIfAborted } from './error.js';

const TURN_MS = 20;

let lastTurnMs = 0;

/**
 * Lets the event loop run if it is due to, and throws if the signal has fired. Awaiting a worker is
 * not enough: results that are ready are handed out one after another, with no turn between them.
 */
export async function takeTurn(signal?: AbortSignal): Promise<void> {
  if (performance.now() - lastTurnMs >= TURN_MS) {
    await setImmediate();
    lastTurnMs = performance.now();
  }
  throwIfAborted(signal);
}
