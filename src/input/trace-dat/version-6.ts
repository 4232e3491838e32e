// Version 6 stores its parts one after another, and has no compression.
import { Codec, type PageLayout } from '../../base/addon-types.js';
import { damagedInput, isDamage } from '../../base/error.js';
import { parseClockName } from '../../format/clock.js';
import { EventCatalog } from '../../format/event-catalog.js';
import { type DamageSite, damageSite, MAX_CPU_COUNT } from '../capture.js';
import { plainBytesAt, type StoredBytes } from '../stored-bytes.js';
import { ByteCursor } from './cursor.js';
import type { TraceDatWithText } from './latency-text.js';
import {
  type BufferEntry,
  type Preamble,
  readFormats,
  readPageLayout,
  readSystems,
} from './metadata.js';
import { OptionId, Options } from './options.js';

const TAG_BYTES = 10;
const LONGEST_CLOCK_TEXT_BYTES = 1024;

function readTag(cursor: ByteCursor): string {
  return cursor
    .bytes(TAG_BYTES)
    .toString('latin1', 0, TAG_BYTES - 1)
    .trim();
}

// Only some writers put the clock after the table of CPUs.
function readClock(cursor: ByteCursor): string | null {
  const sizeBytes = cursor.leftBytes >= 8 ? cursor.size() : 0;
  if (sizeBytes > Math.min(cursor.leftBytes, LONGEST_CLOCK_TEXT_BYTES)) return null;
  return parseClockName(cursor.bytes(sizeBytes).toString());
}

function readBuffer(
  cursor: ByteCursor,
  name: string,
  layout: PageLayout,
  cpuCount: number,
): BufferEntry {
  const tagOffset = cursor.offset;
  if (readTag(cursor) !== 'flyrecord') {
    throw damagedInput(`the trace.dat has no table of CPUs at byte ${tagOffset}`);
  }
  const cpus = Array.from({ length: cpuCount }, (_, cpu) => ({
    cpu,
    offset: cursor.size(),
    sizeBytes: cursor.size(),
  }));
  const nextOffset = Math.min(...cpus.map((cpu) => (cpu.sizeBytes > 0 ? cpu.offset : Infinity)));
  const clock = nextOffset > cursor.offset ? readClock(cursor) : null;
  return { name, clock, layout, codec: Codec.none, cpus };
}

function readOptions(cursor: ByteCursor): Options {
  const options = new Options();
  let tagOffset = cursor.offset;
  if (readTag(cursor) === 'options') {
    for (let id = cursor.u16(); id !== OptionId.done; id = cursor.u16()) {
      options.add(id, cursor.bytes(cursor.u32()), cursor.isBigEndian);
    }
    tagOffset = cursor.offset;
  }
  cursor.seek(tagOffset);
  return options;
}

/** `cursor` stands after the preamble. */
export function readVersion6(cursor: ByteCursor, preamble: Preamble): TraceDatWithText {
  const skipPart = (sizeBytes: number): StoredBytes =>
    plainBytesAt(preamble.file.fd, cursor.skip(sizeBytes), sizeBytes);
  const layout = readPageLayout(cursor, preamble);
  const catalog = new EventCatalog();
  readFormats(cursor, 'ftrace', catalog);
  readSystems(cursor, catalog);
  const kallsyms = skipPart(cursor.u32());
  const printkFormats = skipPart(cursor.u32());
  const taskNames = skipPart(cursor.size());
  const cpuCount = cursor.u32();
  if (cpuCount > MAX_CPU_COUNT) throw damagedInput(`the trace.dat claims ${cpuCount} CPUs`);
  const options = readOptions(cursor);
  options.cpuCount = cpuCount;

  const tagOffset = cursor.offset;
  // A latency tracer's text fills the rest of the file.
  const hasText = readTag(cursor) === 'latency';
  const text = { offset: cursor.offset, sizeBytes: cursor.leftBytes };
  const texts = hasText ? [{ name: '', clock: null, codec: Codec.none, ...text }] : [];
  const buffers = hasText ? [] : [readBuffer(cursor.seek(tagOffset), '', layout, cpuCount)];
  const damage: DamageSite[] = [];
  for (const data of options.buffers) {
    const option = new ByteCursor(data, cursor.isBigEndian, 'a BUFFER option');
    const [fileOffset, instance] = [option.size(), option.string()];
    try {
      buffers.push(readBuffer(cursor.seek(fileOffset), instance, layout, cpuCount));
    } catch (error) {
      if (!isDamage(error)) throw error;
      damage.push(damageSite("the instance's table of CPUs is missing", { instance, fileOffset }));
    }
  }
  const kind = 'trace.dat version 6';
  return {
    kind,
    layout,
    catalog,
    kallsyms,
    printkFormats,
    taskNames,
    options,
    buffers,
    damage,
    texts,
  };
}
