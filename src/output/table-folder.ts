import type { Placing } from './destination.js';
import type { SinkContext, TableFormat } from './encoded-batch.js';
import { encodeManifest, MANIFEST_FILE } from './manifest.js';
import { Staging } from './staging.js';
import { type PendingTables, TableFiles } from './table-files.js';

export { createSink } from './table-files.js';

export interface FolderOptions {
  readonly path: string;
  readonly format: TableFormat;
  readonly placing: Placing;
}

/** A folder of tables that appears whole, with its manifest, or not at all. */
export class TableFolder extends TableFiles implements PendingTables {
  readonly #format: TableFormat;
  readonly #staging: Staging;

  constructor({ path, format, placing }: FolderOptions, context: SinkContext) {
    const staging = new Staging(path, placing);
    super({ folder: staging.folder, shownFolder: path, format }, context);
    this.#format = format;
    this.#staging = staging;
  }

  commit(facts: object): void {
    this.fileAt(MANIFEST_FILE).append([encodeManifest(this.#format, facts, this.fileNames)]);
    this.#staging.commit();
  }

  discard(): void {
    this.#staging.discard();
  }
}
