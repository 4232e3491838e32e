// `perf record --threads` writes a folder: `data` has the headers, and each thread a file of records.

import { orElse } from '../../base/error.js';
import { type FileSpan, readAt } from '../file.js';
import { SNIFFED_BYTES, sniff } from '../sniff.js';
import type { FileTree } from '../tracefs/tree.js';

export interface PerfFiles {
  readonly main: FileSpan;
  /** `data.0` and so on; null for one that is missing. */
  readonly parts: readonly (FileSpan | null)[] | null;
}

const PART = /^(.*\/|)data\.(0|[1-9]\d{0,3})$/;

/** Null unless the tree holds one such folder. */
export function findPerfFiles(tree: FileTree): PerfFiles | null {
  const paths = new Set(tree.paths);
  const matches = tree.paths.map((path) => PART.exec(path)).filter((match) => match !== null);
  const [folder, ...others] = new Set(matches.map((match) => match[1]));
  if (others.length > 0 || !paths.has(`${folder}data`)) return null;
  const spanOf = (name: string): FileSpan => {
    const { fd, offset, plainBytes } = tree.locate(folder + name);
    return { fd, offset, sizeBytes: plainBytes };
  };
  const main = spanOf('data');
  const head = readAt(main.fd, main.offset, Math.min(main.sizeBytes, SNIFFED_BYTES));
  if (orElse(null, () => sniff(head, '')) !== 'perf.data') return null;
  const length = Math.max(...matches.map((match) => Number(match[2]))) + 1;
  const parts = Array.from({ length }, (_, number) =>
    paths.has(`${folder}data.${number}`) ? spanOf(`data.${number}`) : null,
  );
  return { main, parts };
}
