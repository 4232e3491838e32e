import { misuse } from '../../../base/error.js';
import { decodeText } from '../../../base/text.js';

/** Reads UTF-8 or UTF-16. Other bytes become U+FFFD, which only a comment may hold. */
export function decodeRecipe(bytes: Uint8Array): string {
  const text = decodeText(bytes);
  if (text.includes('\0')) {
    throw misuse('the recipe is not text in UTF-8 or UTF-16');
  }
  return text;
}
