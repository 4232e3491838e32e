import type { Histogram } from '../commands/replay/hist-result.js';
import type { Replay, ReplayOptions } from '../commands/replay/replay.js';
import type { CaptureReader } from '../engine/reader.js';
import { checkOptions, ROW_KEYS, RUN_KEYS, rethrow } from './options.js';
import type { Recipe } from './recipe.js';

export const LANGUAGE_KEYS = ['filter', 'triggers', 'recipe'] as const;
const REPLAY_KEYS = [...RUN_KEYS, ...ROW_KEYS, 'instances', 'arch', 'kallsyms'] as const;

export interface LanguageMethods {
  /**
   * One histogram, as the kernel would have made it while the capture was recorded.
   *
   * @example
   * console.log(String(await capture.hist('kmalloc', 'keys=call_site.sym:vals=bytes_req')));
   */
  hist(event: string, trigger: string, options?: ReplayOptions): Promise<Histogram>;

  /** Runs a recipe: its text, which no shell ever sees, or a `Recipe`. */
  replay(recipe: string | Recipe, options?: ReplayOptions): Promise<Replay>;
}

export function languageMethods(reader: CaptureReader): LanguageMethods {
  return {
    async hist(event, trigger, options = {}) {
      checkOptions(options, REPLAY_KEYS);
      const { replayHist } = await import('../commands/replay/replay.js');
      return (await replayHist(reader, event, trigger, options).catch(rethrow)).histograms[0];
    },
    async replay(recipe, options = {}) {
      checkOptions(options, [...REPLAY_KEYS, 'portable']);
      const { replay } = await import('../commands/replay/replay.js');
      return replay(reader, recipe, options).catch(rethrow);
    },
  };
}
