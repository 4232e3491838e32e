import type { CaptureData } from './capture.js';
import { PAGE_SOURCE } from './pages/source.js';
import type { Source } from './source.js';
/** The code for tables loads only for a folder of them. */
export async function sourceOf({ stored }: CaptureData): Promise<Source> {
  return stored ? (await import('./tables/source.js')).TABLE_SOURCE : PAGE_SOURCE;
}
