import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageVersion, toJson } from '../base/package.js';
import { CAPTURE_FILE, MANIFEST_FILE } from '../input/tables/names.js';
import type { TableFormat } from './encoded-batch.js';

/** Of the table folder as a whole. docs/tables.md describes it. */
const FORMAT_VERSION = 1;

/** `files` is the tables' files, as paths from it. */
export function encodeManifest(
  tableFormat: TableFormat,
  facts: object,
  files: readonly string[],
): Buffer {
  const head = { formatVersion: FORMAT_VERSION, writtenBy: `ringmill ${packageVersion()}` };
  return Buffer.from(toJson({ ...head, tableFormat, ...facts, files }));
}

/** The files that ringmill wrote in `folder`, or null if it holds no result of ringmill's. */
export function readOwnFiles(folder: string): Set<string> | null {
  try {
    const text = readFileSync(join(folder, MANIFEST_FILE), 'utf8');
    const { writtenBy, files } = JSON.parse(text) as { writtenBy: string; files: string[] };
    return writtenBy.startsWith('ringmill ')
      ? new Set([MANIFEST_FILE, CAPTURE_FILE, ...files])
      : null;
  } catch {
    return null;
  }
}
