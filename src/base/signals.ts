// The signals that ask a command to stop.
import { constants } from 'node:os';

export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** `timeout` and `npx` deliver one signal twice. Within this time, it is not a second one. */
export const SAME_SIGNAL_MS = 50;

/** As a shell reports a process that the signal ended. */
export function exitStatusOf(name: NodeJS.Signals): number {
  return 128 + constants.signals[name];
}
