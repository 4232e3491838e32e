// A folder of tables whose rows cannot be read a second time.
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import type { Summary } from '../../engine/summary.js';
import type { Reserve } from '../../live/reserve.js';
import type { Placing } from '../../output/destination.js';
import type { SinkContext, TableFormat } from '../../output/encoded-batch.js';
import { encodeManifest, MANIFEST_FILE } from '../../output/manifest.js';
import { OutputFile, writing } from '../../output/output-file.js';
import { Staging } from '../../output/staging.js';
import { type PendingTables, TableFiles } from '../../output/table-files.js';

export interface KeptTablesOptions {
  readonly path: string;
  readonly format: TableFormat;
  readonly placing: Placing;
  /** What the files draw on once the disk is full. */
  readonly reserve: Reserve;
  /** Decides where the whole result goes: `commit` puts it in its place, `moveTo` in another. */
  place(summary: Summary, commit: () => void, moveTo: (path: string) => void): void;
}

class ReserveFile extends OutputFile {
  readonly #path: string;
  readonly #shownPath: string;
  readonly #reserve: Reserve;

  constructor(path: string, shownPath: string, reserve: Reserve) {
    super(path, shownPath);
    this.#path = path;
    this.#shownPath = shownPath;
    this.#reserve = reserve;
  }

  override beside(suffix: string): OutputFile {
    return new ReserveFile(this.#path + suffix, this.#shownPath, this.#reserve);
  }

  override append(parts: readonly Uint8Array[]): void {
    const { sizeBytes } = this;
    this.#reserve.drawOn(() => {
      this.sizeBytes = sizeBytes;
      super.append(parts);
    });
  }
}

export class KeptTables extends TableFiles implements PendingTables {
  readonly #options: KeptTablesOptions;
  readonly #staging: Staging;

  constructor(options: KeptTablesOptions, context: SinkContext) {
    const { path, format, placing, reserve } = options;
    const staging = reserve.drawOn(() => new Staging(path, placing));
    super({ folder: staging.folder, shownFolder: path, format }, context);
    this.#options = options;
    this.#staging = staging;
  }

  commit(summary: Summary): void {
    const { path, format, reserve, place } = this.#options;
    this.fileAt(MANIFEST_FILE).append([encodeManifest(format, summary, this.fileNames)]);
    // A new name in a folder takes room too.
    reserve.release();
    place(
      summary,
      () => this.#staging.commit(),
      (other) => writing(path, () => renameSync(this.#staging.folder, other)),
    );
    this.discard();
  }

  discard(): void {
    this.#staging.discard();
  }

  protected override fileAt(fileName: string): OutputFile {
    const { path, reserve } = this.#options;
    return new ReserveFile(join(this.#staging.folder, fileName), join(path, fileName), reserve);
  }
}
