// A Hive-partitioned data set that several processes fill at once, with no lock. Each part's files
// are moved in whole, and its manifest follows them: a part with no manifest is done again.
import * as fs from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { RingmillError } from '../base/error.js';
import { packageVersion, toJson } from '../base/package.js';
import { encodeManifest } from '../output/manifest.js';
import { writing } from '../output/output-file.js';
import { writeTextWhole } from '../output/pending-file.js';
import type { SinkContext, TableFormat } from '../output/piece.js';
import { DATASET_FILE } from '../output/staging.js';
import { type PendingTables, TableFiles } from '../output/table-files.js';
import { visibleEntries, WorkFolder } from '../output/work-folder.js';

/** Of the data set as a whole. docs/datasets.md describes it. */
const FORMAT_VERSION = 1;

export interface PartId {
  /** Safe as one part of a path. */
  readonly capture: string;
  readonly index: number;
}

export interface PartManifest {
  readonly fingerprint: string;
  readonly tables: readonly { rowCount: number }[];
  readonly damageCount: number;
  readonly warnings: readonly string[];
  readonly files: readonly string[];
}

function pathOf(table: string, { capture, index }: PartId, extension: string): string {
  return `${table}/capture=${capture}/part-${index}${extension}`;
}

function moveInto(from: string, to: string): void {
  fs.mkdirSync(dirname(to), { recursive: true });
  fs.renameSync(from, to);
}

class PendingPart extends TableFiles implements PendingTables {
  readonly #root: string;
  readonly #work: WorkFolder;
  readonly #id: PartId;
  readonly #format: TableFormat;
  readonly #facts: object;

  constructor(root: string, id: PartId, format: TableFormat, facts: object, context: SinkContext) {
    const work = writing(root, () => new WorkFolder(root));
    super({ folder: work.path, shownFolder: root, format }, context);
    this.#root = root;
    this.#work = work;
    this.#id = id;
    this.#format = format;
    this.#facts = facts;
  }

  commit(facts: object): void {
    const { fileNames } = this;
    const paths = fileNames.map((name) => {
      const extension = posix.extname(name);
      return pathOf(name.slice(0, -extension.length), this.#id, extension);
    });
    this.fileAt('_part.json').append([
      encodeManifest(this.#format, { ...this.#facts, ...facts }, paths),
    ]);
    writing(this.#root, () => {
      for (const [index, name] of fileNames.entries()) {
        moveInto(join(this.#work.path, name), join(this.#root, paths[index]));
      }
      moveInto(
        join(this.#work.path, '_part.json'),
        join(this.#root, pathOf('_parts', this.#id, '.json')),
      );
    });
    this.discard();
  }

  discard(): void {
    this.#work.remove();
  }
}

export class DatasetFolder {
  readonly #root: string;

  /** Makes the folder a data set, unless it is one already. */
  constructor(root: string) {
    this.#root = root;
    writing(root, () => {
      fs.mkdirSync(root, { recursive: true });
      // Listed first: another process may be making it, and adds the mark before all else.
      const isEmpty = visibleEntries(root).length === 0;
      if (fs.existsSync(join(root, DATASET_FILE))) this.#checkVersion();
      else if (isEmpty) this.#mark();
      else
        throw new RingmillError(
          'OUTPUT_EXISTS',
          `${root} is not a data set of ringmill's; choose an empty or a new folder`,
        );
    });
  }

  /** Null unless the part was finished. */
  readPart(id: PartId): PartManifest | null {
    try {
      const text = fs.readFileSync(join(this.#root, pathOf('_parts', id, '.json')), 'utf8');
      const manifest = JSON.parse(text) as PartManifest;
      const lists = [manifest.tables, manifest.warnings, manifest.files];
      return lists.every(Array.isArray) ? manifest : null;
    } catch {
      return null;
    }
  }

  /** The numbers of the capture's finished parts. */
  listParts(capture: string): number[] {
    const folder = join(this.#root, `_parts/capture=${capture}`);
    const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
    return names.flatMap((name) => /^part-(\d+)\.json$/.exec(name)?.[1] ?? []).map(Number);
  }

  hasFiles({ files }: PartManifest): boolean {
    return files.every((file) => fs.existsSync(join(this.#root, file)));
  }

  removePart(id: PartId): void {
    // A manifest is input too: only a path that this part could have written is removed.
    const isOwn = (file: string): boolean =>
      file.endsWith(pathOf('', id, posix.extname(file))) && !file.split('/').includes('..');
    const files = this.readPart(id)?.files.filter(isOwn) ?? [];
    writing(this.#root, () => {
      for (const file of [...files, pathOf('_parts', id, '.json')]) {
        fs.rmSync(join(this.#root, file), { force: true });
      }
    });
  }

  /** `facts` go into the part's manifest. */
  beginPart(id: PartId, format: TableFormat, facts: object, context: SinkContext): PendingTables {
    return new PendingPart(this.#root, id, format, facts, context);
  }

  #checkVersion(): void {
    const text = fs.readFileSync(join(this.#root, DATASET_FILE), 'utf8');
    const version = Number(/"formatVersion":\s*(\d+)/.exec(text)?.[1]);
    if (version === FORMAT_VERSION) return;
    const message = `${this.#root} is a data set of a later ringmill, or is damaged; choose a new folder`;
    throw new RingmillError('OUTPUT_EXISTS', message);
  }

  #mark(): void {
    const mark = { formatVersion: FORMAT_VERSION, writtenBy: `ringmill ${packageVersion()}` };
    writeTextWhole(join(this.#root, DATASET_FILE), { overwrite: true }, toJson(mark));
  }
}
