import { damagedInput, RingmillError } from '../../base/error.js';
import { claimName } from '../../base/text.js';
import { clockUnitOf } from '../../format/clock.js';
import { type CaptureData, damageSite, type Instance, type KnownFormats } from '../capture.js';
import { latin1Of, withEarlierBoots } from '../earlier-boot.js';
import type { OpenFile } from '../file.js';
import { type SpoolContext, storeIn } from '../spool.js';
import { ByteCursor } from './cursor.js';
import type { TraceDatWithText } from './latency-text.js';
import type { Preamble } from './metadata.js';
import { locateStreams } from './streams.js';
import { readVersion6 } from './version-6.js';
import { readVersion7 } from './version-7.js';

const MAGIC_BYTES = 10;
const UNREAD_TEXT =
  'an instance holds the text of a latency tracer, which is not read beside binary instances';

function readHeaders(file: OpenFile): [Preamble, TraceDatWithText] {
  const start = new ByteCursor(file, false, 'the trace.dat').seek(MAGIC_BYTES);
  const version = start.string();
  if (version !== '6' && version !== '7') {
    const shown = JSON.stringify(version.slice(0, 20));
    const message = `the trace.dat has version ${shown}; ringmill reads versions 6 and 7`;
    throw new RingmillError('UNSUPPORTED_INPUT', message);
  }
  const [byteOrder, userLongBytes] = start.bytes(2);
  if (byteOrder > 1 || (userLongBytes !== 4 && userLongBytes !== 8)) {
    throw damagedInput("the trace.dat's byte order or word size is impossible");
  }
  const isBigEndian = byteOrder === 1;
  const cursor = new ByteCursor(file, isBigEndian, 'the trace.dat').seek(start.offset);
  const pageBytes = cursor.u32();
  if (pageBytes === 0) throw damagedInput("the trace.dat's page size is 0");
  const preamble = { file, isBigEndian, userLongBytes, pageBytes };
  return [preamble, (version === '6' ? readVersion6 : readVersion7)(cursor, preamble)];
}

/** `readFormats` gives those that the user named, for a file that holds text. */
export async function readTraceDat(
  file: OpenFile,
  context: SpoolContext,
  readFormats: () => Promise<KnownFormats | undefined>,
): Promise<CaptureData> {
  const [preamble, dat] = readHeaders(file);
  const { options, buffers, catalog, damage, texts } = dat;
  if (texts.length > 0 && buffers.every(({ cpus }) => cpus.every((cpu) => cpu.sizeBytes === 0))) {
    const { readLatencyText } = await import('./latency-text.js');
    return readLatencyText(preamble, dat, context, await readFormats());
  }
  const takenNames = new Map<string, number>();
  let cpuCount = options.cpuCount;
  const instances = locateStreams(preamble, buffers, damage).map((streams, index): Instance => {
    const { name, layout } = buffers[index];
    const clock = buffers[index].clock ?? options.clock;
    cpuCount = Math.max(cpuCount, (streams.at(-1)?.cpu ?? -1) + 1);
    return {
      name: claimName(name, takenNames),
      clock,
      clockUnit: options.turnsTicksToNanoseconds ? 'ns' : clockUnitOf(clock),
      layout,
      streams: streams.map((stream) => ({
        ...stream,
        time: options.timeCorrection(name, stream.cpu),
      })),
      stats: options.stats.get(name) ?? [],
    };
  });
  const data = {
    kind: dat.kind,
    kernel: options.kernel,
    isBigEndian: preamble.isBigEndian,
    longBytes: dat.layout.commitBytes,
    cpuCount,
    events: catalog.events,
    taskNames: dat.taskNames,
    kallsyms: dat.kallsyms,
    printkFormats: dat.printkFormats,
    instances,
    damage: [...damage, ...catalog.problems.map((problem) => damageSite(problem))],
    warnings: texts.length > 0 ? [UNREAD_TEXT] : [],
  };
  return withEarlierBoots(data, {
    lastBootInfos: options.lastBootInfos,
    readModules: () => (dat.modules ? latin1Of(dat.modules, 'the list of modules') : ''),
    store: (bytes) => storeIn(context.files, bytes),
  });
}
