// How a signal ends a command that reads captures.
import { constants } from 'node:os';
import { addon } from '../base/addon.js';
import { exitStatusOf, STOP_SIGNALS } from '../base/signals.js';
import { Interruption, reportFailure } from './exit.js';

// For a job that waits on what it cannot stop, such as a full pipe. Work folders go at exit anyway.
const EXIT_AFTER_MS = 250;

/**
 * A signal stops the job and lets it clean up. A second one ends the process, whatever it does, and
 * runs no clean-up at all: so this is not for a job that changes tracefs.
 */
export async function withStopSignal<Value>(
  job: (signal: AbortSignal) => Promise<Value>,
): Promise<Value> {
  const stopping = new AbortController();
  let exitTimer: NodeJS.Timeout | undefined;
  const stop = (name: NodeJS.Signals): void => {
    const status = exitStatusOf(name);
    const reason = new Interruption(`stopped by ${name}; nothing unfinished was kept`, status);
    exitTimer ??= setTimeout(reportFailure, EXIT_AFTER_MS, reason);
    stopping.abort(reason);
  };
  for (const name of STOP_SIGNALS) process.on(name, stop);
  try {
    addon().endOnSecondSignal(STOP_SIGNALS.map((name) => constants.signals[name]));
    return await job(stopping.signal);
  } finally {
    clearTimeout(exitTimer);
    // After one signal its duplicate may still come, as `timeout` and `npx` send it.
    if (!stopping.signal.aborted) for (const name of STOP_SIGNALS) process.off(name, stop);
  }
}
