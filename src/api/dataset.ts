import type { DatasetCapture, DatasetOptions } from '../commands/dataset/dataset.js';
import { DECODE_KEYS } from '../input/decode-options.js';
import { CONVERT_KEYS } from './capture.js';
import { checkOptions } from './options.js';

/**
 * Converts captures into one Hive-partitioned data set, skipping the parts that are finished. A
 * capture that fails does not stop the others: look at each one's `error`. A capture that is
 * given no name is named after its file.
 */
export async function convertDataset(
  captures: readonly (string | { readonly name: string; readonly path: string })[],
  folder: string,
  options: DatasetOptions = {},
): Promise<DatasetCapture[]> {
  checkOptions(options, [...CONVERT_KEYS, ...DECODE_KEYS, 'shard']);
  return (await import('../commands/dataset/dataset.js')).writeDataset(captures, folder, options);
}
