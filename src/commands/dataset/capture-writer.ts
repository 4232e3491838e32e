// One run's changes to one capture of a data set. Parts are made with no lock; they are checked
// against what other runs have done, and moved in, under the capture's lock.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { RingmillError } from '../../base/error.js';
import {
  namesIn,
  PARTS_TABLE,
  type PartManifest,
  partitionOf,
  readManifests,
} from '../../input/tables/dataset-layout.js';
import type { SinkContext, TableFormat } from '../../output/encoded-batch.js';
import { writing } from '../../output/output-file.js';
import type { PendingTables } from '../../output/table-files.js';
import { WorkFolder } from '../../output/work-folder.js';
import { withLock } from './lock.js';
import { makeRoom, mergeStaged, moveIn, PendingPart, readStaged } from './staged-parts.js';

// These lie beside the capture's manifests, so that taking the lock renews an NFS client's listing.
const LOCK = '.lock';
/** Staged parts that are being moved in. Whoever finds it under the lock finishes the move. */
const MOVING = '.moving';
/** With a fingerprint: the parts of a replacement that waits for other shards. */
const WAITING = '.waiting-';

export interface CapturePlan {
  readonly capture: string;
  readonly fingerprint: string;
  readonly partCount: number;
  readonly format: TableFormat;
  readonly overwrites: boolean;
  readonly signal: AbortSignal | undefined;
}

export function nameTaken(capture: string, by: string): RingmillError {
  const remedy = 'give this one another name, as in NAME=PATH, or use --overwrite to replace it';
  return new RingmillError('OUTPUT_EXISTS', `the data set has "${capture}" from ${by}; ${remedy}`);
}

export class CaptureWriter {
  /** The finished parts at the start. Nothing that another run adds later is ever replaced. */
  earlierParts: ReadonlyMap<number, PartManifest> = new Map();
  /** The parts that a replacement still waits for, after the last `publish`. */
  awaitedParts: readonly number[] = [];
  /** Whether another replacement, which was left unfinished, gave way to this one. */
  hasDroppedReplacement = false;
  readonly #root: string;
  readonly #plan: CapturePlan;
  readonly #manifestFolder: string;
  #earlierWaiting: readonly string[] = [];
  #work: WorkFolder | undefined;

  /** The caller closes it. */
  constructor(root: string, plan: CapturePlan) {
    this.#root = root;
    this.#plan = plan;
    this.#manifestFolder = join(root, partitionOf(PARTS_TABLE, plan.capture));
  }

  /** Throws if the name is taken. */
  async open(): Promise<void> {
    const { capture, fingerprint, overwrites } = this.#plan;
    const look = (): void => {
      this.earlierParts = this.#readParts();
      this.#earlierWaiting = this.#listWaiting();
    };
    // A data set that is at rest is only read, so a finished one may be read-only.
    const isBusy = [LOCK, MOVING].some((name) => fs.existsSync(this.#pathOf(name)));
    if (isBusy) await this.#locked(look);
    else writing(this.#root, look);
    const isOthers = [...this.earlierParts.values()].some(
      (part) => part.fingerprint !== fingerprint,
    );
    if (isOthers && !overwrites) throw nameTaken(capture, 'another capture or other options');
  }

  hasFiles({ files }: PartManifest): boolean {
    return files.every((file) => fs.existsSync(join(this.#root, file)));
  }

  /** The part stays out of sight until `publish`. */
  beginPart(index: number, contentDigest: string, context: SinkContext): PendingTables {
    const { capture, fingerprint, partCount, format } = this.#plan;
    const place = { capture, index, format, folder: this.#stagedPath(), root: this.#root };
    const facts = { capture, part: index, partCount, fingerprint, contentDigest };
    return new PendingPart(place, facts, context);
  }

  /** Hands over the parts that were made since the last call. */
  publish(): Promise<void> {
    return this.#locked((renew) => {
      const { capture, fingerprint, partCount } = this.#plan;
      let staged = this.#stagedPath();
      const parts = this.#readParts();
      this.#requireNoRival(parts, readStaged(staged));
      const replaces = [...parts.values()].some((part) => part.fingerprint !== fingerprint);
      const waiting = this.#pathOf(WAITING + fingerprint);
      if (replaces) this.#dropOtherReplacements();
      if (fs.existsSync(waiting) || (replaces && readStaged(staged).size < partCount)) {
        mergeStaged(staged, waiting);
        staged = waiting;
      }
      const ready = readStaged(staged);
      const missing = Array.from({ length: partCount }, (_, index) => index).filter(
        (index) => !ready.has(index),
      );
      this.awaitedParts = replaces ? missing : [];
      if (this.awaitedParts.length > 0) return;
      makeRoom(staged, this.#root, capture, renew);
      fs.renameSync(staged, this.#pathOf(MOVING));
      this.#finishMove(renew);
    });
  }

  /** Forgets the parts that were made since the last `publish`. */
  close(): void {
    this.#work?.remove();
  }

  #pathOf(name: string): string {
    return join(this.#manifestFolder, name);
  }

  #workPath(): string {
    this.#work ??= writing(this.#root, () => new WorkFolder(this.#root));
    return this.#work.path;
  }

  #stagedPath(): string {
    return join(this.#workPath(), 'new');
  }

  #readParts(): Map<number, PartManifest> {
    return readManifests(this.#manifestFolder, '.json');
  }

  /** The replacements by other captures or options. */
  #listWaiting(): string[] {
    return namesIn(this.#manifestFolder).filter(
      (name) => name.startsWith(WAITING) && name !== WAITING + this.#plan.fingerprint,
    );
  }

  #locked(action: (renew: () => void) => void): Promise<void> {
    const request = {
      path: this.#pathOf(LOCK),
      workPath: this.#workPath(),
      shownPath: this.#root,
      signal: this.#plan.signal,
    };
    return withLock(request, (renew) => {
      if (fs.existsSync(this.#pathOf(MOVING))) this.#finishMove(renew);
      action(renew);
    });
  }

  #finishMove(renew: () => void): void {
    moveIn(this.#pathOf(MOVING), this.#root, this.#plan.capture, renew);
  }

  #rivalFound(): RingmillError {
    return nameTaken(this.#plan.capture, 'another run, which wrote it at the same time');
  }

  #requireNoRival(
    parts: ReadonlyMap<number, PartManifest>,
    staged: ReadonlyMap<number, PartManifest>,
  ): void {
    for (const [index, part] of parts) {
      const isSame = (other?: PartManifest): boolean =>
        other?.fingerprint === part.fingerprint && other.contentDigest === part.contentDigest;
      const isOurs = staged.has(index)
        ? isSame(staged.get(index))
        : part.fingerprint === this.#plan.fingerprint;
      if (!isOurs && !isSame(this.earlierParts.get(index))) throw this.#rivalFound();
    }
  }

  #dropOtherReplacements(): void {
    const others = this.#listWaiting();
    if (others.some((name) => !this.#earlierWaiting.includes(name))) throw this.#rivalFound();
    for (const name of others) {
      fs.renameSync(this.#pathOf(name), join(this.#workPath(), name));
      this.hasDroppedReplacement = true;
    }
    this.#earlierWaiting = [];
  }
}
