// The parts that both versions of trace.dat store alike.
import type { Codec, PageLayout } from '../../base/addon-types.js';
import { damagedInput } from '../../base/error.js';
import type { EventCatalog } from '../../format/event-catalog.js';
import { parsePageHeader, withPageBytes } from '../../format/page-header.js';
import type { DamageSite } from '../capture.js';
import type { OpenFile } from '../file.js';
import type { StoredBytes } from '../stored-bytes.js';
import type { ByteCursor } from './cursor.js';
import type { Options } from './options.js';

/** What the first bytes of the file say. */
export interface Preamble {
  readonly file: OpenFile;
  readonly isBigEndian: boolean;
  /** Of the recording program, which may be a 32-bit one on a 64-bit kernel. */
  readonly userLongBytes: number;
  readonly pageBytes: number;
}

export interface CpuExtent {
  readonly cpu: number;
  readonly offset: number;
  readonly sizeBytes: number;
}

export interface BufferEntry {
  readonly name: string;
  readonly clock: string | null;
  readonly layout: PageLayout;
  readonly codec: Codec;
  readonly cpus: readonly CpuExtent[];
}

/** A file of either version, before its pages are located. */
export interface TraceDat {
  readonly kind: string;
  readonly layout: PageLayout;
  readonly catalog: EventCatalog;
  readonly kallsyms: StoredBytes | null;
  readonly printkFormats: StoredBytes | null;
  readonly taskNames: StoredBytes | null;
  /** `/proc/modules`, which is saved beside an earlier boot's events. */
  readonly modules?: StoredBytes | null;
  readonly options: Options;
  readonly buffers: readonly BufferEntry[];
  readonly damage: DamageSite[];
}

// Kernels have shown an empty format file. A long run of them is a stretch of zeros.
const MOST_EMPTY_FORMATS = 16;

function readNamedText(cursor: ByteCursor, name: string): Uint8Array {
  if (cursor.string() !== name) throw damagedInput(`the trace.dat has no ${name} where one is due`);
  return cursor.bytes(cursor.size());
}

export function readPageLayout(
  cursor: ByteCursor,
  preamble: Pick<Preamble, 'userLongBytes' | 'pageBytes'>,
): PageLayout {
  const headerPage = readNamedText(cursor, 'header_page');
  readNamedText(cursor, 'header_event');
  if (headerPage.length > 0) return parsePageHeader(headerPage);
  // The oldest kernels have no such file.
  const commitBytes = preamble.userLongBytes;
  return withPageBytes(
    { pageBytes: 0, commitBytes, dataOffset: 8 + commitBytes },
    preamble.pageBytes,
  );
}

export function readFormats(cursor: ByteCursor, system: string, catalog: EventCatalog): void {
  let emptyCount = 0;
  for (let left = cursor.u32(); left > 0; left--) {
    const text = cursor.bytes(cursor.size());
    if (text.length === 0 && ++emptyCount > MOST_EMPTY_FORMATS) {
      throw damagedInput(`the formats in the system "${system}" are empty`);
    }
    catalog.add(system, text);
  }
}

export function readSystems(cursor: ByteCursor, catalog: EventCatalog): void {
  for (let left = cursor.u32(); left > 0; left--) {
    const system = cursor.string();
    if (system === '') throw damagedInput('a system of events has no name');
    readFormats(cursor, system, catalog);
  }
}
