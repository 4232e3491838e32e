// A copy of tracefs with raw pages for each CPU, or the same files as schedviz arranges them.

import type { CpuStream, PageLayout } from '../../base/addon-types.js';
import { damagedInput, RingmillError } from '../../base/error.js';
import { asBuffer } from '../../base/text.js';
import { clockUnitOf, parseClockName } from '../../format/clock.js';
import { parseCpuStats } from '../../format/cpu-stats.js';
import { EventCatalog } from '../../format/event-catalog.js';
import { parsePageHeader, withPageBytes } from '../../format/page-header.js';
import {
  type CaptureData,
  damageSite,
  type Instance,
  type KnownFormats,
  MAX_CPU_COUNT,
  pagesOf,
  plainStream,
} from '../capture.js';
import { withEarlierBoots } from '../earlier-boot.js';
import { readAt } from '../file.js';
import { storeIn } from '../spool.js';
import type { StoredBytes } from '../stored-bytes.js';
import type { FileTree } from './tree.js';

const HEADER_PAGE = /^(.*\/)?(events|formats)\/header_page$/;
const FORMAT = /^(?:instances\/[^/]+\/)?(?:events|formats)\/([^/]+)\/[^/]+\/format$/;
const PAGES = /^(?:instances\/([^/]+)\/)?(?:per_cpu\/cpu(\d+)\/trace_pipe_raw|traces\/cpu(\d+))$/;
const PAGE_LENGTH_MASK = 2 ** 27 - 1;
const SAMPLED_PAGE_COUNT = 16;

/** The files under the folder that has `events` or `formats`. */
class Copy {
  readonly paths: ReadonlySet<string>;
  readonly formatsFolder: string;
  readonly #tree: FileTree;
  readonly #root: string;

  constructor(tree: FileTree) {
    const found = tree.paths
      .map((path) => HEADER_PAGE.exec(path))
      .filter((match) => match !== null)
      .filter((match) => !/(?:^|\/)instances\/[^/]+\/$/.test(match[1] ?? ''));
    if (found.length !== 1) {
      const problem =
        found.length === 0
          ? 'is not a copy of tracefs: it has no events/header_page or formats/header_page'
          : `holds several captures (${found[0][1]}, ${found[1][1]}); give one of them`;
      throw new RingmillError('UNSUPPORTED_INPUT', `the ${tree.kind} ${problem}`);
    }
    const root = found[0][1] ?? '';
    this.#tree = tree;
    this.#root = root;
    this.formatsFolder = found[0][2];
    const inside = tree.paths.filter((path) => path.startsWith(root));
    this.paths = new Set(inside.map((path) => path.slice(root.length)).sort());
  }

  locate(path: string): StoredBytes | null {
    return this.paths.has(path) ? this.#tree.locate(this.#root + path) : null;
  }

  read(path: string): Uint8Array {
    return this.paths.has(path) ? this.#tree.read(this.#root + path) : new Uint8Array();
  }

  text(path: string): string {
    return asBuffer(this.read(path)).toString();
  }
}

function findStreams(copy: Copy): Map<string, CpuStream[]> {
  const byInstance = new Map<string, CpuStream[]>();
  for (const path of copy.paths) {
    const match = PAGES.exec(path);
    const pages = match && copy.locate(path);
    if (!pages) continue;
    const cpu = Number(match[2] ?? match[3]);
    if (cpu >= MAX_CPU_COUNT) throw damagedInput(`${path} names an impossible CPU`);
    const streams = byInstance.get(match[1] ?? '') ?? [];
    streams.push(plainStream(cpu, pages.fd, pages.offset, pages.plainBytes));
    byInstance.set(match[1] ?? '', streams);
  }
  if (byInstance.size > 0) return byInstance;
  throw new RingmillError(
    'UNSUPPORTED_INPUT',
    'the copy of tracefs has formats but no pages; save each per_cpu/cpuN/trace_pipe_raw too',
  );
}

function folderOf(instance: string): string {
  return instance === '' ? '' : `instances/${instance}/`;
}

function readInstance(copy: Copy, name: string, streams: CpuStream[], top: PageLayout): Instance {
  const folder = folderOf(name);
  const ownHeader = copy.read(`${folder}events/header_page`);
  const layout = ownHeader.length > 0 ? parsePageHeader(ownHeader) : top;
  const pageKib = Number.parseInt(copy.text(`${folder}buffer_subbuf_size_kb`), 10);
  const clock = parseClockName(copy.text(`${folder}trace_clock`));
  streams.sort((left, right) => left.cpu - right.cpu);
  return {
    name,
    clock,
    clockUnit: clockUnitOf(clock),
    layout: pageKib > 0 ? withPageBytes(layout, pageKib * 1024) : layout,
    streams: streams.filter(({ sizeBytes }) => sizeBytes > 0),
    stats: streams.map(({ cpu }) =>
      parseCpuStats(cpu, copy.text(`${folder}per_cpu/cpu${cpu}/stats`)),
    ),
  };
}

/** No file says the byte order, but a page's length makes sense in only one. */
function isBigEndian(instances: readonly Instance[]): boolean {
  let votes = 0;
  for (const { layout, streams } of instances) {
    const fits = (word: number): number => {
      const lengthBytes = word & PAGE_LENGTH_MASK;
      return Number(lengthBytes > 0 && lengthBytes <= layout.pageBytes - layout.dataOffset);
    };
    for (const { fd, offset, sizeBytes } of pagesOf({ streams })) {
      const endBytes = Math.min(
        sizeBytes - layout.dataOffset,
        SAMPLED_PAGE_COUNT * layout.pageBytes,
      );
      for (let at = 0; at < endBytes; at += layout.pageBytes) {
        const commit = readAt(fd, offset + at + 8, layout.commitBytes);
        votes += fits(commit.readUInt32BE(layout.commitBytes - 4)) - fits(commit.readUInt32LE());
      }
    }
  }
  return votes > 0;
}

function readFormats(copy: Copy): [PageLayout, EventCatalog] {
  const catalog = new EventCatalog();
  for (const path of copy.paths) {
    const system = FORMAT.exec(path)?.[1];
    if (system !== undefined) catalog.add(system, copy.read(path));
  }
  return [parsePageHeader(copy.read(`${copy.formatsFolder}/header_page`)), catalog];
}

/** The copy need have no pages. */
export function readTracefsFormats(tree: FileTree): KnownFormats {
  const [layout, { events }] = readFormats(new Copy(tree));
  return { events, longBytes: layout.commitBytes };
}

export function readTracefsCopy(tree: FileTree): CaptureData {
  const copy = new Copy(tree);
  const [layout, catalog] = readFormats(copy);
  const instances = [...findStreams(copy)]
    .map(([name, streams]) => readInstance(copy, name, streams, layout))
    .sort((left, right) => Number(right.name === '') - Number(left.name === ''));
  const highestCpus = instances.map(({ stats }) => stats.at(-1)?.cpu ?? -1);
  const data = {
    kind: `${copy.formatsFolder === 'events' ? 'tracefs' : 'schedviz'} ${tree.kind}`,
    kernel: null,
    isBigEndian: isBigEndian(instances),
    longBytes: layout.commitBytes,
    cpuCount: highestCpus.reduce((left, right) => Math.max(left, right)) + 1,
    events: catalog.events,
    taskNames: copy.locate('saved_cmdlines'),
    kallsyms: copy.locate('kallsyms'),
    printkFormats: copy.locate('printk_formats'),
    instances,
    damage: [...tree.damage, ...catalog.problems.map((problem) => damageSite(problem))],
    warnings: [],
  };
  const infoOf = (name: string): string => copy.text(`${folderOf(name)}last_boot_info`);
  return withEarlierBoots(data, {
    lastBootInfos: new Map(instances.map(({ name }) => [name, infoOf(name)])),
    readModules: () => copy.text('modules'),
    store: (bytes) => storeIn(tree.files, bytes),
  });
}
