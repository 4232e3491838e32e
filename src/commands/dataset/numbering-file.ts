// Keeps, in the data set, how a Slurm array that does not count from 0 numbered its tasks.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { RingmillError } from '../../base/error.js';
import { toJson } from '../../base/package.js';
import { writing } from '../../output/output-file.js';
import { writeTextWhole } from '../../output/pending-file.js';
import { prepareDataset } from './folder.js';
import { FROM_ZERO, type Numbering, type NumberingStore } from './shard.js';

const FORMAT_VERSION = 1;
const KEY_DIGITS = 16;

const encode = ({ first, step }: Numbering): string =>
  toJson({ formatVersion: FORMAT_VERSION, first, step });

export class NumberingFile implements NumberingStore {
  /** A task asked, and nothing was kept: its array counted from 0, or an older release ran it. */
  wasMissed = false;
  readonly #root: string;
  readonly #key: string;

  /** Arrays with other captures may fill the same data set, so each list has its own file. */
  constructor(root: string, captureNames: readonly string[]) {
    this.#root = root;
    this.#key = createHash('sha256').update(captureNames.join('/')).digest('hex');
  }

  load(count: number): Numbering | null {
    const path = this.#pathOf(count);
    this.wasMissed = !fs.existsSync(path);
    if (this.wasMissed) return null;
    try {
      const stored = JSON.parse(fs.readFileSync(path, 'utf8')) as Record<string, number>;
      if (stored.formatVersion !== FORMAT_VERSION) throw new Error('it has another version');
      return { first: stored.first, step: stored.step };
    } catch (cause) {
      const message = `${path} is damaged, or is from a later ringmill; give the shard as K/N`;
      throw new RingmillError('UNREADABLE_INPUT', message, { cause });
    }
  }

  save(count: number, numbering: Numbering): void {
    const [path, text] = [this.#pathOf(count), encode(numbering)];
    prepareDataset(this.#root);
    writing(this.#root, () => {
      const kept = fs.existsSync(path) ? fs.readFileSync(path, 'utf8') : encode(FROM_ZERO);
      if (kept !== text) writeTextWhole(path, { overwrite: true }, text);
    });
  }

  #pathOf(count: number): string {
    return join(this.#root, '_arrays', `${this.#key.slice(0, KEY_DIGITS)}-of-${count}.json`);
  }
}
