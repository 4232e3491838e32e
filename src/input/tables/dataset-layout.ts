// Where things lie in a data set. docs/datasets.md describes it.
import * as fs from 'node:fs';
import { join, posix } from 'node:path';
import { systemErrorCode } from '../../base/error.js';

export const PARTS_TABLE = '_parts';
export const CAPTURE_TABLE = '_capture';

export interface PartId {
  /** Safe as one part of a path. */
  readonly capture: string;
  readonly index: number;
}

export interface PartManifest {
  readonly tableFormat: string;
  readonly partCount: number;
  /** Of the whole capture, by samples, and of the options. All parts of one result share it. */
  readonly fingerprint: string;
  /** Of every byte that this part was made from. The first release did not write it. */
  readonly contentDigest?: string;
  readonly cpus: readonly { eventCount: number }[];
  readonly tables: readonly { rowCount: number }[];
  readonly damageCount: number;
  readonly warnings: readonly string[];
  readonly files: readonly string[];
}

export function partitionOf(table: string, capture: string): string {
  return `${table}/capture=${capture}`;
}

export function partPathOf(table: string, { capture, index }: PartId, extension: string): string {
  return `${partitionOf(table, capture)}/part-${index}${extension}`;
}

/** The table of one of a part's files. Null for a path that the part could not have written. */
export function tableOf(file: string, id: PartId): string | null {
  const ending = partPathOf('', id, posix.extname(file));
  return file.endsWith(ending) && !file.split('/').includes('..')
    ? file.slice(0, -ending.length)
    : null;
}

/** None, if it is missing or is a file. */
export function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(systemErrorCode(error) ?? '')) return [];
    throw error;
  }
}

/** The entries of a folder that are named `part-<k>` and one of `extensions`. */
export function partsIn(
  folder: string,
  extensions: readonly string[],
): { name: string; index: number }[] {
  return namesIn(folder).flatMap((name) => {
    const [, index, extension] = /^part-(\d+)(.*)$/.exec(name) ?? [];
    return extensions.includes(extension) ? { name, index: Number(index) } : [];
  });
}

/** The whole manifests of `part-<k><extension>`, by k. If those are folders, `file` is in each. */
export function readManifests(
  folder: string,
  extension: string,
  file = '',
): Map<number, PartManifest> {
  return new Map(
    partsIn(folder, [extension]).flatMap(({ name, index }) => {
      const manifest = readManifest(join(folder, name, file));
      return manifest ? [[index, manifest] as const] : [];
    }),
  );
}

/** Null unless the file is there and is whole. */
export function readManifest(path: string): PartManifest | null {
  try {
    const manifest = JSON.parse(fs.readFileSync(path, 'utf8')) as PartManifest;
    const lists = [manifest.cpus, manifest.tables, manifest.warnings, manifest.files];
    return lists.every(Array.isArray) ? manifest : null;
  } catch (error) {
    // A part that cannot be looked at must not pass for one that is missing.
    if (![undefined, 'ENOENT'].includes(systemErrorCode(error))) throw error;
    return null;
  }
}
