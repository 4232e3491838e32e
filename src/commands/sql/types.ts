// Apart from the code, so that no public type leads to DuckDB's, which need not be installed.

import type { ReadOptions } from '../../engine/read-options.js';
import type { Summary } from '../../engine/summary.js';
import type { EnrichOptions } from '../../enrich/options.js';
import type { Selection } from '../../input/selection.js';

export interface SqlOptions
  extends Omit<Selection, 'events' | 'exclude'>,
    EnrichOptions,
    ReadOptions {}

/** Some rows of a result. An empty result has one of these, with no rows. */
export interface SqlRows {
  readonly columns: readonly string[];
  /** 64-bit integers are bigints, and lists are arrays. */
  readonly rows: readonly (readonly unknown[])[];
}

/** `tables` are those that had to be converted. */
export type SqlSummary = Pick<Summary, 'tables' | 'warnings' | 'damageCount'>;
