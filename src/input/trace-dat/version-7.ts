// Version 7 stores sections in any order; a chain of option sections leads to them.
import { Codec, type PageLayout } from '../../base/addon-types.js';
import { damagedInput, isDamage, RingmillError } from '../../base/error.js';
import { parseClockName } from '../../format/clock.js';
import { EventCatalog } from '../../format/event-catalog.js';
import { withPageBytes } from '../../format/page-header.js';
import { type DamageSite, damageSite, MAX_CPU_COUNT } from '../capture.js';
import type { StoredBytes } from '../stored-bytes.js';
import { ByteCursor } from './cursor.js';
import type { TextEntry, TraceDatWithText } from './latency-text.js';
import {
  type BufferEntry,
  type CpuExtent,
  type Preamble,
  readFormats,
  readPageLayout,
  readSystems,
} from './metadata.js';
import { OptionId, Options } from './options.js';
import { salvageBuffers } from './salvage.js';
import { type DatSection, Sections } from './sections.js';

interface OptionSection {
  readonly found: readonly (readonly [id: number, data: Buffer])[];
  /** 0 in the last one. */
  readonly nextOffset: number;
}

/** Null if the section is missing, cut or damaged. */
function readOptionSection(sections: Sections, offset: number): OptionSection | null {
  try {
    const cursor = sections.read(sections.at(offset, OptionId.done));
    const found: [id: number, data: Buffer][] = [];
    for (let id = cursor.u16(); id !== OptionId.done; id = cursor.u16()) {
      found.push([id, cursor.bytes(cursor.u32())]);
    }
    cursor.skip(4);
    return { found, nextOffset: cursor.size() };
  } catch (error) {
    if (isDamage(error)) return null;
    throw error;
  }
}

/** Returns where the chain broke, or null. A bad option throws, since times may depend on it. */
function readOptionChain(sections: Sections, firstOffset: number, options: Options): number | null {
  const seen = new Set<number>();
  let offset = firstOffset;
  do {
    const section = seen.has(offset) ? null : readOptionSection(sections, offset);
    if (!section) return offset;
    seen.add(offset);
    for (const [id, data] of section.found) options.add(id, data, sections.preamble.isBigEndian);
    offset = section.nextOffset;
  } while (offset !== 0);
  return null;
}

function readBuffer(data: Buffer, sections: Sections, layout: PageLayout): [number, BufferEntry] {
  const cursor = new ByteCursor(data, sections.preamble.isBigEndian, 'a BUFFER option');
  const [sectionOffset, name, clock] = [cursor.size(), cursor.string(), cursor.string()];
  const ownLayout = withPageBytes(layout, cursor.u32());
  const cpus: CpuExtent[] = [];
  for (let left = cursor.u32(); left > 0; left--) {
    const cpu = cursor.u32();
    if (cpu >= MAX_CPU_COUNT) throw damagedInput(`the trace.dat names a CPU ${cpu}`);
    cpus.push({ cpu, offset: cursor.size(), sizeBytes: cursor.size() });
  }
  const hasPages = cpus.some(({ sizeBytes }) => sizeBytes > 0);
  const codec = hasPages ? sections.at(sectionOffset, OptionId.buffer).codec : Codec.none;
  return [sectionOffset, { name, clock: parseClockName(clock), layout: ownLayout, codec, cpus }];
}

function readTextEntry(data: Buffer, sections: Sections): TextEntry {
  const cursor = new ByteCursor(data, sections.preamble.isBigEndian, 'a BUFFER_TEXT option');
  const [sectionOffset, name, clock] = [cursor.size(), cursor.string(), cursor.string()];
  const { dataOffset, sizeBytes, codec } = sections.at(sectionOffset, OptionId.textBuffer);
  return { name, clock: parseClockName(clock), codec, offset: dataOffset, sizeBytes };
}

function readCodec(cursor: ByteCursor): [name: string, Codec] {
  const name = cursor.string();
  cursor.string(); // The library's version.
  if (Object.hasOwn(Codec, name)) return [name, Codec[name as keyof typeof Codec]];
  throw new RingmillError(
    'UNSUPPORTED_INPUT',
    `the trace.dat is compressed with "${name}"; ringmill reads zstd and zlib. ` +
      'Use `trace-cmd convert --compression zstd` on it',
  );
}

/** `cursor` stands after the preamble. */
export function readVersion7(cursor: ByteCursor, preamble: Preamble): TraceDatWithText {
  const [codecName, codec] = readCodec(cursor);
  const firstOptionsOffset = cursor.size();
  const sections = new Sections(cursor, preamble, codec);
  const options = new Options();
  const brokenAt = readOptionChain(sections, firstOptionsOffset, options);
  const damage: DamageSite[] = [];
  const walked = brokenAt === null ? [] : [...sections.inFileOrder()];

  const find = (id: number): DatSection | undefined => {
    const offset = options.sectionOffsets.get(id);
    return offset === undefined
      ? walked.find((section) => section.id === id)
      : sections.at(offset, id);
  };
  const read = (id: number, what: string): ByteCursor => {
    const section = find(id);
    if (section) return sections.read(section);
    throw damagedInput(`the trace.dat is cut short or damaged: its ${what} cannot be found`);
  };
  const locate = (id: number, sizePrefixBytes: number): StoredBytes | null => {
    try {
      const section = find(id);
      return section ? { ...sections.locate(section), sizePrefixBytes } : null;
    } catch (error) {
      if (!isDamage(error)) throw error;
      damage.push(damageSite(error.message));
      return null;
    }
  };

  const layout = readPageLayout(read(OptionId.headers, 'page layout'), preamble);
  const catalog = new EventCatalog();
  readFormats(read(OptionId.ftraceFormats, 'event formats'), 'ftrace', catalog);
  readSystems(read(OptionId.formats, 'event formats'), catalog);
  const listed = new Map(options.buffers.map((data) => readBuffer(data, sections, layout)));
  const buffers = [...listed.values()];
  if (brokenAt !== null) {
    const unlisted = walked.filter(
      ({ id, offset }) => id === OptionId.buffer && !listed.has(offset),
    );
    buffers.push(...salvageBuffers(unlisted, buffers, { preamble, layout, options }));
    const reason =
      unlisted.length > 0
        ? 'the list of CPUs is cut off or damaged, so CPU numbers and the instance are inferred'
        : 'the options are cut off or damaged';
    damage.push(damageSite(reason, { fileOffset: brokenAt }));
  }
  return {
    kind: `trace.dat version 7${codec === Codec.none ? '' : `, ${codecName}`}`,
    layout,
    catalog,
    kallsyms: locate(OptionId.kallsyms, 4),
    printkFormats: locate(OptionId.printkFormats, 4),
    taskNames: locate(OptionId.taskNames, 8),
    modules: locate(OptionId.modules, 0),
    options,
    buffers,
    damage,
    texts: options.textBuffers.map((data) => readTextEntry(data, sections)),
  };
}
