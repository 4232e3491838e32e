import { closeSync, openSync, readSync } from 'node:fs';
import { Recipe } from '../api/recipe.js';
import { RingmillError, systemErrorCode, systemErrorText } from '../base/error.js';
import { decodeRecipe } from '../language/recipe/shell/decode.js';

// More than a recipe may hold. It stops a capture or a device, given by mistake, being read whole.
const MAX_READ_BYTES = 16 << 20;

function readStart(path: string): Uint8Array {
  const fd = path === '-' ? 0 : openSync(path, 'r');
  try {
    const bytes = Buffer.allocUnsafe(MAX_READ_BYTES);
    let length = 0;
    for (let count = 1; count > 0 && length < bytes.length; length += count) {
      count = readSync(fd, bytes, length, bytes.length - length, null);
    }
    return bytes.subarray(0, length);
  } finally {
    if (fd !== 0) closeSync(fd);
  }
}

/** `-` is standard input. */
export function readRecipeFile(path: string): Recipe {
  try {
    return new Recipe().shell(
      decodeRecipe(readStart(path)),
      path === '-' ? 'standard input' : path,
    );
  } catch (cause) {
    if (systemErrorCode(cause) === undefined) throw cause;
    const message = `cannot read the recipe ${path}: ${systemErrorText(cause)}`;
    throw new RingmillError('UNREADABLE_INPUT', message, { cause });
  }
}
