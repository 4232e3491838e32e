// Opens a perf.data file, or the folder that `perf record --threads` writes.

import { addon } from '../../base/addon.js';
import { damagedInput, RingmillError } from '../../base/error.js';
import type { PerfFindings } from '../../base/index-types.js';
import { sumOf } from '../../base/sum.js';
import { counted } from '../../base/text.js';
import { EventCatalog } from '../../format/event-catalog.js';
import { wordsOf } from '../../table/words.js';
import {
  type CaptureData,
  damageSite,
  type KnownFormats,
  MAX_CPU_COUNT,
  UNKNOWN_CPU,
} from '../capture.js';
import { cpuCountOf, indexedInstance, namesOf } from '../indexed/instance.js';
import { BLOCK_BYTES, IndexWalk, share } from '../indexed/walk.js';
import { type SpoolContext, storeIn } from '../spool.js';
import { readFormats, readPageLayout, readSystems } from '../trace-dat/metadata.js';
import type { PerfFiles } from './folder.js';
import { makeFormats } from './formats.js';
import { Headers } from './headers.js';
import { RecordReader } from './records.js';

interface TracingData extends KnownFormats {
  readonly printkFormats: Uint8Array | null;
}

const TRACING_MAGIC_BYTES = 10;
// A frame is a path, `+0x`, an offset and a newline.
const FRAME_OVERHEAD_BYTES = 20;

/** It is laid out as the start of a trace.dat of version 6. What comes before damage is kept. */
function readTracingData(headers: Headers, fallbackLongBytes: number): TracingData {
  const catalog = new EventCatalog();
  const found = {
    events: catalog.events,
    longBytes: fallbackLongBytes,
    printkFormats: null as Buffer | null,
  };
  const { tracingData } = headers;
  if (!tracingData) return found;
  headers.unlessDamaged(null, () => {
    const cursor = headers.cursorOf(tracingData, 'the tracing data').seek(TRACING_MAGIC_BYTES);
    cursor.string();
    const [, userLongBytes] = cursor.bytes(2);
    if (userLongBytes !== 4 && userLongBytes !== 8)
      throw damagedInput("the tracing data's word size is impossible");
    found.longBytes = readPageLayout(cursor, {
      userLongBytes,
      pageBytes: cursor.u32(),
    }).commitBytes;
    readFormats(cursor, 'ftrace', catalog);
    readSystems(cursor, catalog);
    cursor.skip(cursor.u32());
    found.printkFormats = cursor.bytes(cursor.u32());
  });
  headers.damage.push(...catalog.problems.map((problem) => damageSite(problem)));
  return found;
}

function longestRecordBytesOf({ samples, longestChainCount, lists }: PerfFindings): number {
  const pathBytes = wordsOf(lists.paths.offsets).reduce((most, end, index, ends) =>
    Math.max(most, end - (ends[index - 1] ?? 0)),
  );
  const stackBytes = 16 + longestChainCount * (pathBytes + FRAME_OVERHEAD_BYTES);
  return Math.max(stackBytes, ...samples.map(({ longestRawBytes }) => longestRawBytes));
}

function warningsOf(found: PerfFindings, { hasHardwareTrace }: RecordReader): string[] {
  const untimedCount = sumOf(found.samples, (facts) => facts.untimedCount);
  const noCpuCount = found.index.cpus.find(({ cpu }) => cpu === UNKNOWN_CPU)?.eventCount ?? 0;
  if (untimedCount > 0 && found.index.blocks.length === 0) {
    const remedy = 'record with `perf record -T`';
    throw new RingmillError(
      'UNSUPPORTED_INPUT',
      `the perf.data file's samples have no times; ${remedy}`,
    );
  }
  return [
    untimedCount > 0 &&
      `${counted(untimedCount, 'sample')} with no time were left out; record with \`perf record -T\``,
    noCpuCount > 0 &&
      `the CPU of ${counted(noCpuCount, 'sample')} is not known, and is given as ${UNKNOWN_CPU}; record with --sample-cpu`,
    found.isInNamespace &&
      'perf ran in a PID namespace: common_tgid and the PIDs of perf/ tables count within it, and tasks outside it have no names',
    hasHardwareTrace && "the processor's own trace, such as Intel PT's, is not read",
  ].filter((text) => text !== false);
}

async function index(
  headers: Headers,
  { parts }: PerfFiles,
  context: SpoolContext,
): Promise<[PerfFindings, RecordReader]> {
  const indexer = addon().createPerfIndexer(headers.isBigEndian, context.blockBytes ?? BLOCK_BYTES);
  try {
    const walk = new IndexWalk(indexer, context.signal);
    const reader = new RecordReader(headers, walk, context);
    await reader.read(headers.records, null, headers.isUnfinished);
    for (const [number, part] of parts?.entries() ?? []) {
      if (part) await reader.read(part, `data.${number}`, headers.isUnfinished);
      else walk.addDamage(`the file data.${number} is missing`, null);
    }
    headers.damage.push(...walk.damage);
    return [addon().finishPerfIndex(indexer, share), reader];
  } finally {
    addon().release(indexer);
  }
}

/** `given` has the formats for a file that lacks its own. */
export async function readPerf(
  files: PerfFiles,
  context: SpoolContext,
  given: KnownFormats | undefined,
): Promise<CaptureData> {
  const headers = new Headers(files.main);
  if (headers.isInFolder && !files.parts?.length) {
    const problem = `${context.name} has only the headers of a recording; its events are in data.0 and so on`;
    throw new RingmillError('UNSUPPORTED_INPUT', `${problem}. Give the folder that holds them all`);
  }
  const [found, reader] = await index(headers, files, context);
  const { isBigEndian, kernel, attributes } = headers;
  if (attributes.length === 0) throw damagedInput('the perf.data file declares no event');
  const isNarrow = / (?:i[3-6]86|arm(?:v[4-7]\w*)?|mips|ppc|riscv32|s390)$/.test(kernel ?? '');
  const own = readTracingData(headers, given?.longBytes ?? (isNarrow ? 4 : 8));
  const { events, problems, ...ids } = makeFormats(headers, found, own, given);
  const { longBytes } = own;
  const decoder = { ...headers.events, ...found.lists, ...ids, isBigEndian, longBytes };
  const instance = indexedInstance(
    { ...found.index, decoder },
    {
      name: '',
      clock: attributes[0].clock,
      stats: [],
      longBytes,
      longestRecordBytes: longestRecordBytesOf(found),
      spans: [files.main, ...(files.parts ?? [])].filter((span) => span !== null),
    },
  );
  const traits = [
    headers.isSimpleperf && 'from simpleperf',
    headers.isPipe && 'pipe mode',
    files.parts && 'folder',
    reader.isCompressed && 'zstd',
  ];
  const store = (bytes: Uint8Array | null): CaptureData['kallsyms'] =>
    bytes?.length ? storeIn(context.files, bytes) : null;
  return {
    kind: ['perf.data', ...traits.filter(Boolean)].join(', '),
    kernel,
    isBigEndian,
    longBytes,
    cpuCount: Math.max(
      cpuCountOf([instance]),
      headers.cpuCount < MAX_CPU_COUNT ? headers.cpuCount : 0,
    ),
    events,
    ...namesOf(found.index.taskHistory, context.files),
    kallsyms: store(headers.kallsyms),
    kernelAnchor: { name: found.anchorName, address: found.anchorAddress },
    printkFormats: store(own.printkFormats),
    instances: [instance],
    damage: [...problems.map((problem) => damageSite(problem)), ...headers.damage],
    warnings: warningsOf(found, reader),
  };
}
