// `_capture.bin`: what a capture has besides its rows. docs/tables.md describes the format.

import { Codec, type SliceFacts } from '../../base/addon-types.js';
import { asBuffer } from '../../base/text.js';
import { anArray, aString, integerIn, matching } from '../../base/validate.js';
import type { EventSource } from '../../format/event-format.js';
import type { CaptureData } from '../capture.js';
import { type OpenFiles, readAt } from '../file.js';
import { loadBytes, MAX_PART_BYTES, type StoredBytes } from '../stored-bytes.js';
import { checkIntact } from './footer.js';
import { aCpu, aTime, requireVersion } from './manifest.js';

export const CAPTURE_FILE_VERSION = 1;
export const LIST_NAMES = ['kallsyms', 'printkFormats', 'taskNames'] as const;

/** One zstd frame. They follow the first line, in its order. */
export interface Section
  extends Pick<StoredBytes, 'storedBytes' | 'plainBytes' | 'sizePrefixBytes'> {
  readonly name: 'events' | 'formats' | 'gaps' | (typeof LIST_NAMES)[number];
}

export interface CaptureFileHead {
  readonly formatVersion: number;
  readonly resolve: boolean;
  readonly stacks: boolean;
  readonly sections: readonly Section[];
}

export interface CaptureFile extends Pick<CaptureData, 'events' | (typeof LIST_NAMES)[number]> {
  readonly head: CaptureFileHead;
  readonly gaps: readonly (SliceFacts['gaps'][number] & { instance: string })[];
}

const LONGEST_HEAD_BYTES = 4096;
const TABLE_NAME = /^[\w%][\w%.+-]*\/[\w%][\w%.+-]*$/;
const aSize = integerIn(0, MAX_PART_BYTES);

/** Throws what the caller words as damage. The file stays open if it has lists. */
export function readCaptureFile(path: string, files: OpenFiles): CaptureFile {
  const { fd } = files.open(path);
  const start = readAt(fd, 0, LONGEST_HEAD_BYTES);
  let offset = start.indexOf('\n') + 1;
  checkIntact(offset > 0, 'its first line is damaged or cut short');
  const head = JSON.parse(start.toString('utf8', 0, offset)) as CaptureFileHead;
  requireVersion(head.formatVersion, CAPTURE_FILE_VERSION);
  const sections = new Map<Section['name'], StoredBytes>();
  for (const { name, storedBytes, plainBytes, sizePrefixBytes = 0 } of head.sections) {
    for (const size of [storedBytes, plainBytes, sizePrefixBytes]) aSize(`a size of ${name}`, size);
    sections.set(name, { fd, offset, codec: Codec.zstd, storedBytes, plainBytes, sizePrefixBytes });
    offset += storedBytes;
  }
  const load = (name: Section['name']): Buffer => {
    const stored = sections.get(name);
    return asBuffer(stored ? loadBytes(stored, `the list of ${name}`) : new Uint8Array());
  };
  const lines = (name: Section['name']): unknown[][] =>
    load(name)
      .toString()
      .split('\n')
      .slice(0, -1)
      .map((line) => anArray('a line', JSON.parse(line)));
  const formats = load('formats');
  let formatOffset = 0;
  const events = lines('events').map(([system, name, id, table, sizeBytes]): EventSource => {
    const text = formats.subarray(
      formatOffset,
      formatOffset + aSize('the size of a format', sizeBytes),
    );
    formatOffset += text.length;
    return {
      system: aString('a system', system),
      name: aString('a name', name),
      id: integerIn(0, 0xffff)('an ID', id),
      table: matching('a table', TABLE_NAME)('a table', table),
      text,
    };
  });
  const gaps = lines('gaps').map(([instance, cpu, since, until, count]) => ({
    instance: aString('an instance', instance),
    cpu: aCpu('a CPU', cpu),
    since: aTime('a time', since),
    until: aTime('a time', until),
    count: count === null ? null : BigInt(aString('a count', count)),
  }));
  const [kallsyms, printkFormats, taskNames] = LIST_NAMES.map((name) => sections.get(name) ?? null);
  if (!kallsyms && !printkFormats && !taskNames) files.close(fd);
  return { head, events, gaps, kallsyms, printkFormats, taskNames };
}
