// Cleans up after a process that ends without doing so itself.

import { exitStatusOf, STOP_SIGNALS } from '../base/signals.js';
import { fullTurn } from '../base/turns.js';

const FATAL_SIGNALS = [...STOP_SIGNALS, 'SIGQUIT'] as const;

const cleanUps = new Set<() => void>();
let isListening = false;

function cleanUpAll(): void {
  for (const cleanUp of [...cleanUps]) cleanUp();
}

/** Cleans up, and then dies of the signal. */
export function endBySignal(signal: NodeJS.Signals): never {
  cleanUpAll();
  // Unfinished output is removed by these.
  process.emit('exit', exitStatusOf(signal));
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
  // PID 1 of a container is not ended by a signal that it does not handle.
  process.exit(exitStatusOf(signal));
}

/** A signal that the program handles is the program's business. Any other still ends it. */
function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) return;
  cleanUpAll();
  process.off(signal, onSignal);
  process.kill(process.pid, signal);
}

function stopListening(): void {
  if (cleanUps.size > 0) return;
  isListening = false;
  process.off('exit', cleanUpAll);
  for (const signal of FATAL_SIGNALS) process.off(signal, onSignal);
}

/** Returns a function that takes the guard away. */
export function guardExit(cleanUp: () => void): () => void {
  if (!isListening) {
    isListening = true;
    process.on('exit', cleanUpAll);
    // First in line, since a listener that runs once is no longer counted afterwards.
    for (const signal of FATAL_SIGNALS) process.prependListener(signal, onSignal);
  }
  cleanUps.add(cleanUp);
  return () => {
    // Node drops a signal whose last listener goes before it is delivered.
    if (cleanUps.delete(cleanUp)) fullTurn().then(stopListening);
  };
}

/** Sleeps without the event loop, which no longer runs once the process is exiting. */
export function blockFor(timeMs: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, timeMs);
}
