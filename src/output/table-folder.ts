import { MANIFEST_FILE } from '../input/tables/names.js';
import type { Placing } from './destination.js';
import type { SinkContext, TableFormat } from './encoded-batch.js';
import { encodeManifest } from './manifest.js';
import type { Retry } from './output-file.js';
import { Staging } from './staging.js';
import { type PendingTables, TableFiles } from './table-files.js';

export interface FolderOptions {
  readonly path: string;
  readonly format: TableFormat;
  readonly placing: Placing;
  readonly retry?: Retry;
  /** Takes the place of the last step, which is `staging.commit()`. It may move the folder elsewhere. */
  readonly place?: (staging: Staging, facts: object) => void;
}

/** A folder of tables that appears whole, with its manifest, or not at all. */
export class TableFolder extends TableFiles implements PendingTables {
  readonly #options: FolderOptions;
  readonly #staging: Staging;

  constructor(options: FolderOptions, context: SinkContext) {
    const { path, format, placing, retry } = options;
    const stage = (): Staging => new Staging(path, placing);
    const staging = retry ? retry(stage) : stage();
    super({ folder: staging.folder, shownFolder: path, format, retry }, context);
    this.#options = options;
    this.#staging = staging;
  }

  commit(facts: object): void {
    const { format, place } = this.#options;
    this.fileAt(MANIFEST_FILE).append([encodeManifest(format, facts, this.fileNames)]);
    if (place) place(this.#staging, facts);
    else this.#staging.commit();
  }

  discard(): void {
    this.#staging.discard();
  }
}
