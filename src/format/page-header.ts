import type { PageLayout } from '../base/addon-types.js';
import { damagedInput } from '../base/error.js';
import { asBuffer } from '../base/text.js';
import { parseFields } from './event-format.js';

const SMALLEST_PAGE_BYTES = 256;
// 128 pages of 64 KiB, the most that a kernel allows, and as much again.
const LARGEST_PAGE_BYTES = 16 << 20;

export function withPageBytes(layout: PageLayout, pageBytes: number): PageLayout {
  const isPossible =
    pageBytes >= SMALLEST_PAGE_BYTES &&
    pageBytes <= LARGEST_PAGE_BYTES &&
    pageBytes > layout.dataOffset &&
    pageBytes % 4 === 0;
  if (!isPossible) throw damagedInput(`the ring buffer's page size, ${pageBytes}, is impossible`);
  return { ...layout, pageBytes };
}

/** Reads `header_page`. Its `commit` field is the only sure sign of the kernel's word size. */
export function parsePageHeader(text: Uint8Array): PageLayout {
  const { fields } = parseFields(asBuffer(text).toString());
  const commit = fields.find(({ name }) => name === 'commit');
  const data = fields.find(({ name }) => name === 'data');
  const isKnown =
    commit?.offset === 8 &&
    (commit.sizeBytes === 4 || commit.sizeBytes === 8) &&
    data !== undefined &&
    data.offset >= commit.offset + commit.sizeBytes;
  if (!isKnown) throw damagedInput('header_page does not describe a ring buffer page');
  const layout = { pageBytes: 0, commitBytes: commit.sizeBytes, dataOffset: data.offset };
  return withPageBytes(layout, data.offset + data.sizeBytes);
}
