import { invalidArgument, misuse } from '../../base/error.js';

export type Compression = 'none' | 'zstd' | `zstd:${number}`;

/** How Parquet files are written. */
export interface ParquetOptions {
  /** Default: `'zstd'`, tuned for speed. A level from 1 to 22 is zstd's own, and slower. */
  compression?: Compression;
  /** Rows in each row group but a table's last. Default: as many as each slice of time has. */
  rowGroupRows?: number;
}

export const PARQUET_KEYS = ['compression', 'rowGroupRows'] as const;

const HIGHEST_LEVEL = 22;

/** As the addon takes it: null for none, and 0 for its own choice. */
export function zstdLevelOf(compression: unknown = 'zstd'): number | null {
  if (compression === 'none') return null;
  const match = typeof compression === 'string' && /^zstd(?::([1-9]\d?))?$/.exec(compression);
  const level = match ? Number(match[1] ?? 0) : Number.NaN;
  if (level <= HIGHEST_LEVEL) return level;
  const wanted = `none, zstd, or zstd:LEVEL with a level from 1 to ${HIGHEST_LEVEL}`;
  throw invalidArgument('compression', wanted, compression);
}

/** An option that does nothing must not seem to have worked. `output` is what is written. */
export function refuseParquetOptions(options: ParquetOptions, output: string): void {
  if (PARQUET_KEYS.some((key) => options[key] !== undefined))
    throw misuse(`the compression and the size of row groups are for Parquet, not for ${output}`);
}
