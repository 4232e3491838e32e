// The parts of a rotated recording: `DIR/part-000000`, or `NAME.000000.dat`.
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { asRingmillError, RingmillError } from '../../base/error.js';
import { writing } from '../../output/output-file.js';
import { visibleEntries } from '../../output/work-folder.js';
import type { Output } from '../cut/output.js';

const PART_DIGITS = 6;

export class Parts {
  readonly #output: Output;
  readonly #folder: string;
  readonly #prefix: string;
  readonly #suffix: string;
  #earlier: string[] = [];

  constructor(path: string, output: Output) {
    const isFile = output.isTraceDat;
    this.#output = output;
    this.#folder = isFile ? dirname(path) : path;
    this.#prefix = isFile ? basename(path).slice(0, -'dat'.length) : 'part-';
    this.#suffix = isFile ? '.dat' : '';
  }

  pathOf(index: number): string {
    const name = `${this.#prefix}${String(index).padStart(PART_DIGITS, '0')}${this.#suffix}`;
    return join(this.#folder, name);
  }

  /** Looks for the parts of an earlier recording. Throws unless each may be replaced. */
  async findEarlier(): Promise<void> {
    const names = fs.existsSync(this.#folder)
      ? writing(this.#folder, () => visibleEntries(this.#folder))
      : [];
    const paths = names.map((name) => join(this.#folder, name));
    const isPart = (path: string): boolean =>
      path === this.pathOf(Number(/(\d+)(?:\.dat)?$/.exec(path)?.[1] ?? 0));
    const foreign = this.#suffix === '' && paths.find((path) => !isPart(path));
    if (foreign) {
      const message = `${this.#folder} holds ${basename(foreign)}; choose an empty or a new folder`;
      throw new RingmillError('OUTPUT_EXISTS', message);
    }
    this.#earlier = paths.filter(isPart);
    for (const part of this.#earlier) await this.#output.prepare(part);
  }

  /** Call it once `newPart` is whole and in its place. Returns warnings. */
  async removeEarlier(newPart: string): Promise<string[]> {
    const warnings: string[] = [];
    for (const part of this.#earlier.splice(0).filter((path) => path !== newPart)) {
      try {
        // Somebody may have put a file there since.
        await this.#output.prepare(part);
        writing(part, () => fs.rmSync(part, { recursive: true, force: true }));
      } catch (error) {
        warnings.push(`a part of the earlier recording stays: ${asRingmillError(error).message}`);
      }
    }
    return warnings;
  }
}
