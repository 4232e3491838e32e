import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** Every file below a folder, hidden ones too. */
export const filesOf = (root) =>
  readdirSync(root, { recursive: true })
    .filter((path) => statSync(join(root, path)).isFile())
    .sort();

export const contentsOf = (root) =>
  filesOf(root).map((path) => [path, readFileSync(join(root, path), 'base64')]);
