// Whole parts that are not yet in their places: a folder with `part-<k>/` for each, which holds its
// tables and its manifest.

import * as fs from 'node:fs';
import { dirname, join, posix } from 'node:path';
import {
  CAPTURE_TABLE,
  namesIn,
  PARTS_TABLE,
  type PartId,
  type PartManifest,
  partitionOf,
  partPathOf,
  partsIn,
  readManifests,
  tableOf,
} from '../../input/tables/dataset-layout.js';
import { LOSS_TABLE } from '../../input/tables/names.js';
import { type SinkContext, TABLE_FORMATS, type TableFormat } from '../../output/encoded-batch.js';
import { encodeManifest } from '../../output/manifest.js';
import { type PendingTables, TableFiles } from '../../output/table-files.js';
import { removeIfEmpty } from './lock.js';

// Not .json, so that no glob takes it for a finished part.
const PART_FILE = '_part';

interface PartPlace extends PartId {
  /** Of the staged parts. */
  readonly folder: string;
  /** Of the data set, for messages. */
  readonly root: string;
  readonly format: TableFormat;
}

export class PendingPart extends TableFiles implements PendingTables {
  readonly #folder: string;
  readonly #place: PartPlace;
  readonly #facts: object;

  /** `facts` go into the part's manifest. */
  constructor(place: PartPlace, facts: object, context: SinkContext) {
    const folder = join(place.folder, `part-${place.index}`);
    super({ folder, shownFolder: place.root, format: place.format }, context);
    this.#folder = folder;
    this.#place = place;
    this.#facts = facts;
  }

  commit(facts: object): void {
    const paths = this.fileNames.map((name) => {
      const extension = posix.extname(name);
      return partPathOf(name.slice(0, -extension.length), this.#place, extension);
    });
    this.fileAt(PART_FILE).append([
      encodeManifest(this.#place.format, { ...this.#facts, ...facts }, paths),
    ]);
  }

  discard(): void {
    fs.rmSync(this.#folder, { recursive: true, force: true });
  }
}

/** A part's tables, and its `_capture.bin`, which its manifest does not list. */
function filesOf({ files, tableFormat }: PartManifest, id: PartId): readonly string[] {
  const opensAgain = tableFormat === 'parquet' || tableFormat === 'arrow';
  return opensAgain ? [...files, partPathOf(CAPTURE_TABLE, id, '.bin')] : files;
}

export function readStaged(folder: string): Map<number, PartManifest> {
  return readManifests(folder, '', PART_FILE);
}

/** Moves the parts of one folder into another, in place of any with the same numbers. */
export function mergeStaged(from: string, to: string): void {
  fs.mkdirSync(to, { recursive: true });
  for (const { name } of partsIn(from, [''])) {
    if (fs.existsSync(join(to, name))) fs.renameSync(join(to, name), join(from, `old-${name}`));
    fs.renameSync(join(from, name), join(to, name));
  }
  fs.rmSync(from, { recursive: true });
}

/** Makes the folders that the parts will need: the one step of a move that takes space. */
export function makeRoom(folder: string, root: string, capture: string, renew: () => void): void {
  for (const [index, manifest] of readStaged(folder)) {
    const files = filesOf(manifest, { capture, index });
    for (const table of files.flatMap((file) => tableOf(file, { capture, index }) ?? [])) {
      fs.mkdirSync(join(root, partitionOf(table, capture)), { recursive: true });
      renew();
    }
  }
}

/**
 * Puts staged parts in place of those with the same numbers, or of all if none is missing. The old
 * manifests leave first and the new ones arrive last, so the capture never reads as complete in
 * between. If it is cut short, calling it again finishes it.
 */
export function moveIn(folder: string, root: string, capture: string, renew: () => void): void {
  const staged = readStaged(folder);
  const isWhole = [...staged.values()].some(({ partCount }) => partCount === staged.size);
  const isReplaced = ({ index }: { index: number }): boolean => isWhole || staged.has(index);
  const manifests = join(root, partitionOf(PARTS_TABLE, capture));
  for (const { name } of partsIn(manifests, ['.json']).filter(isReplaced)) {
    fs.rmSync(join(manifests, name));
  }
  const newFiles = new Set(
    [...staged].flatMap(([index, part]) => filesOf(part, { capture, index })),
  );
  const newFolders = new Set([...newFiles].map(dirname));
  for (const { path } of findTableFiles(root, capture).filter(isReplaced)) {
    if (!newFiles.has(path)) fs.rmSync(join(root, path));
    if (!newFolders.has(dirname(path))) removeIfEmpty(join(root, dirname(path)));
    renew();
  }
  for (const [index, manifest] of staged) {
    for (const file of filesOf(manifest, { capture, index })) {
      const table = tableOf(file, { capture, index });
      const from = join(folder, `part-${index}`, `${table}${posix.extname(file)}`);
      if (table !== null && fs.existsSync(from)) fs.renameSync(from, join(root, file));
      renew();
    }
  }
  for (const index of staged.keys()) {
    const to = join(root, partPathOf(PARTS_TABLE, { capture, index }, '.json'));
    fs.renameSync(join(folder, `part-${index}`, PART_FILE), to);
  }
  fs.rmSync(folder, { recursive: true });
}

/** Every table file of a capture, also those that no manifest lists. */
function findTableFiles(root: string, capture: string): { path: string; index: number }[] {
  const below = (folder: string): string[] =>
    namesIn(join(root, folder))
      .filter((name) => !name.startsWith('.') && name !== 'lost+found')
      .map((name) => posix.join(folder, name));
  const systems = [
    ...below('').filter((name) => name[0] !== '_' && name !== 'instances'),
    ...below('instances').flatMap(below),
  ];
  const extensions = [...TABLE_FORMATS, 'bin'].map((format) => `.${format}`);
  return [LOSS_TABLE, CAPTURE_TABLE, ...systems.flatMap(below)].flatMap((table) => {
    const partition = partitionOf(table, capture);
    return partsIn(join(root, partition), extensions).map(({ name, index }) => ({
      path: `${partition}/${name}`,
      index,
    }));
  });
}
