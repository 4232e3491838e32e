import type { ScanRequest } from '../../engine/scan.js';
import type { EnrichOptions, GivenSymbols } from '../../enrich/options.js';
import type { TypedRecipe } from '../recipe/steps.js';
import type { Program } from '../trigger/program.js';
/** The options that choose rows in the kernel's language. */
export interface LanguageOptions {
  /**
   * Such as `'next_pid != 0'`, for each chosen event that has those fields; or a filter for each
   * pattern of events, such as `{ sched_switch: 'next_pid != 0' }`.
   */
  filter?: string | Readonly<Record<string, string | readonly string[]>>;
  /** For each pattern of events, such as `{ netif_rx: 'traceoff if len > 1350' }`. */
  triggers?: Readonly<Record<string, string | readonly string[]>>;
  /** The text of a recipe, or a `Recipe`. It comes before `filter` and `triggers`. */
  recipe?: string | TypedRecipe;
}

export interface TableRequest extends ScanRequest, EnrichOptions, GivenSymbols, LanguageOptions {
  /** Keeps one table without choosing its event, which would turn that on. */
  readonly onlyEventId?: number;
  readonly stackRule?: Program['stackRule'];
}

export function usesLanguage({ filter, triggers, recipe }: LanguageOptions): boolean {
  return filter !== undefined || triggers !== undefined || recipe !== undefined;
}
