// The signals that ask a command to stop.
import { constants } from 'node:os';

export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** As a shell reports a process that the signal ended. */
export function exitStatusOf(name: NodeJS.Signals): number {
  return 128 + constants.signals[name];
}
