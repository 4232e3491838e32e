import { type CaptureData, type Instance, indexOf } from './capture.js';
import { PAGE_SOURCE } from './pages/source.js';
import type { Source } from './source.js';

/** The code of a source loads only for a capture that needs it. */
export async function sourceOf({ stored }: CaptureData, instance: Instance): Promise<Source> {
  if (stored) return (await import('./tables/source.js')).TABLE_SOURCE;
  return indexOf(instance) ? (await import('./indexed/source.js')).INDEXED_SOURCE : PAGE_SOURCE;
}
