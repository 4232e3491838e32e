import type { RunOptions } from './scan.js';
import type { Tally } from './tally.js';

/** For a call that returns no summary. */
export interface ReadOptions extends RunOptions {
  /** Told of losses, damage and diagnostics when reading ends. Default: `process.emitWarning`. */
  onWarning?: (message: string) => void;
}

export function reportWarnings(tally: Tally, { onWarning }: ReadOptions): void {
  for (const message of tally.summarize().warnings) {
    if (onWarning) onWarning(message);
    else process.emitWarning(message, 'RingmillWarning');
  }
}
