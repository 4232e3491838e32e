// Finds the captures in a folder of tables or a data set.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { RingmillError } from '../../base/error.js';
import { counted, listSome, suggestion } from '../../base/text.js';
import type { CaptureData, DatasetMember } from '../capture.js';
import type { SpoolContext } from '../spool.js';
import {
  CAPTURE_TABLE,
  namesIn,
  PARTS_TABLE,
  partitionOf,
  partPathOf,
  partsIn,
  readManifest,
} from './dataset-layout.js';
import { readingFile, requireVersion } from './manifest.js';
import { CAPTURE_FILE, DATASET_FILE, MANIFEST_FILE } from './names.js';
import { openStored, type PartFiles } from './open.js';

function partsOf(root: string, capture: string): PartFiles[] {
  const folder = partitionOf(PARTS_TABLE, capture);
  const found = partsIn(join(root, folder), ['.json']).sort(
    (left, right) => left.index - right.index,
  );
  const manifests = found.map(({ name }) => readManifest(join(root, folder, name)));
  const { partCount = 1, fingerprint } = manifests[0] ?? {};
  const isWhole = manifests.filter(
    (one, at) => one?.fingerprint === fingerprint && found[at].index === at,
  );
  if (isWhole.length !== partCount || found.length !== partCount) {
    const state = `only ${isWhole.length} of its ${counted(partCount, 'part')} in ${root} can be read`;
    throw new RingmillError(
      'UNREADABLE_INPUT',
      `"${capture}" is unfinished: ${state}; run convert for it again`,
    );
  }
  return found.map(({ name, index }) => ({
    manifest: `${folder}/${name}`,
    captureFile: partPathOf(CAPTURE_TABLE, { capture, index }, '.bin'),
  }));
}

/** `chosen` names one capture of a data set. Without it, a data set of several gives its members. */
export async function openTableFolder(
  root: string,
  chosen: string | undefined,
  context: SpoolContext,
): Promise<CaptureData | DatasetMember[]> {
  const markPath = join(root, DATASET_FILE);
  if (!existsSync(markPath))
    return openStored(root, [{ manifest: MANIFEST_FILE, captureFile: CAPTURE_FILE }], context);
  readingFile(markPath, () =>
    requireVersion(JSON.parse(readFileSync(markPath, 'utf8')).formatVersion, 1),
  );
  const names = namesIn(join(root, PARTS_TABLE))
    .flatMap((name) => /^capture=(.+)$/.exec(name)?.[1] ?? [])
    .sort();
  const open = (name: string): Promise<CaptureData> =>
    openStored(root, partsOf(root, name), context);
  if (chosen === undefined && names.length > 1)
    return names.map((name) => ({ name, open: () => open(name) }));
  const name = chosen ?? names[0];
  if (names.includes(name)) return open(name);
  const hint =
    names.length === 0
      ? ''
      : ` "${name}"${suggestion(name, names) || `; it has ${listSome(names)}`}`;
  throw new RingmillError('UNREADABLE_INPUT', `the data set ${root} has no capture${hint}`);
}
