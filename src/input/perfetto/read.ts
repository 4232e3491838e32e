// Opens a Perfetto trace for its ftrace events.

import { addon } from '../../base/addon.js';
import { damagedInput, RingmillError } from '../../base/error.js';
import type { IndexWithTasks, PerfettoFindings } from '../../base/index-types.js';
import { counted, withCommas } from '../../base/text.js';
import type { CaptureData, DamageSite, Instance } from '../capture.js';
import type { OpenFile } from '../file.js';
import { cpuCountOf, indexedInstance, namesOf } from '../indexed/instance.js';
import { BLOCK_BYTES, IndexWalk, type LeftOver, share } from '../indexed/walk.js';
import { appendTo, createTemporaryFile, type SpoolContext } from '../spool.js';
import { PerfettoFormats } from './formats.js';
import { describePackets } from './packet-kinds.js';
import { unpackPackets } from './unpack.js';

interface Machine extends PerfettoFindings {
  /** 0 is the one that recorded the trace. */
  readonly id: number;
  readonly damage: readonly DamageSite[];
}

/** By the number that a bundle gives. */
const CLOCKS = ['boot', null, 'global', 'local', 'mono_raw'];
// Each takes a pass over the trace.
const MAX_MACHINE_COUNT = 16;
// A name or a list is longer in a record than in the file.
const RECORD_BYTES_PER_STORED_BYTE = 8;
const MAX_RECORD_BYTES = 0xffff + 512;

async function indexMachine(file: OpenFile, context: SpoolContext, id: number): Promise<Machine> {
  const indexer = addon().createPerfettoIndexer(id, context.blockBytes ?? BLOCK_BYTES);
  const walk = new IndexWalk(indexer, context.signal);
  const spool = { fd: -1, sizeBytes: 0 };
  async function unpack({ type, bytes, endOffset }: LeftOver): Promise<number> {
    const fileOffset = endOffset - bytes.length;
    if (spool.fd < 0) spool.fd = createTemporaryFile(context.files);
    const offset = spool.sizeBytes;
    const problem = await unpackPackets(type, bytes, (plain) => {
      spool.sizeBytes += appendTo(spool.fd, [plain]);
    });
    await walk.walk({
      fd: spool.fd,
      offset,
      sizeBytes: spool.sizeBytes - offset,
      origin: { what: 'a compressed packet', fileOffset },
      handle() {
        walk.addDamage('a compressed packet lies inside another', fileOffset);
        return 0;
      },
    });
    if (problem) walk.addDamage(problem, fileOffset);
    return 0;
  }
  try {
    await walk.walk({ ...file, offset: 0, handle: unpack });
    return { ...addon().finishPerfettoIndex(indexer, share), id, damage: walk.damage };
  } finally {
    addon().release(indexer);
  }
}

async function indexMachines(file: OpenFile, context: SpoolContext): Promise<Machine[]> {
  const machines = [await indexMachine(file, context, 0)];
  const { otherMachines } = machines[0];
  if (otherMachines.length >= MAX_MACHINE_COUNT)
    throw new RingmillError('LIMIT_EXCEEDED', `the trace is of over ${MAX_MACHINE_COUNT} machines`);
  for (const id of otherMachines) machines.push(await indexMachine(file, context, id));
  return machines;
}

/**
 * A bundle marks a gap without a count, and the statistics count for a whole CPU. The two meet only
 * where a CPU has one gap. Returns the counts that are left for CPUs with several.
 */
function placeCounts({ index, overrunCounts }: Machine): [IndexWithTasks, string[]] {
  const unplaced: string[] = [];
  const counts = new Map<number, { time: bigint; count: bigint }>();
  const lossesByCpu = new Map<number, bigint[]>();
  for (const { cpu, time } of index.losses)
    if (!lossesByCpu.get(cpu)?.push(time)) lossesByCpu.set(cpu, [time]);
  for (const { number: cpu, count } of overrunCounts) {
    const times = lossesByCpu.get(cpu) ?? [];
    if (times.length === 1) counts.set(cpu, { time: times[0], count: BigInt(count) });
    if (times.length > 1) unplaced.push(`CPU ${cpu}: ${withCommas(count)}`);
  }
  const losses = index.losses.map((loss) => ({
    ...loss,
    count: counts.get(loss.cpu)?.count ?? null,
  }));
  const gaps = index.gaps.map((gap) => {
    const known = counts.get(gap.cpu);
    return known?.time === gap.until ? { ...gap, count: known.count } : gap;
  });
  return [{ ...index, losses, gaps }, unplaced];
}

function instanceOf(
  machine: Machine,
  formats: PerfettoFormats,
  file: OpenFile,
  warnings: string[],
): Instance {
  const { id, kinds, lists, clocks, overrunCounts, longestEventBytes } = machine;
  const [index, unplaced] = placeCounts(machine);
  const plans = kinds.map((kind) => formats.planOf(kind));
  const fixedBytes = Math.max(0, ...plans.map((plan) => plan.fixedBytes));
  if (unplaced.length > 0)
    warnings.push(`the trace counts the lost events only for each CPU (${unplaced.join(', ')})`);
  if (clocks.length > 1) {
    const names = clocks.map((clock) => CLOCKS[clock] ?? 'unknown').join(', ');
    warnings.push(`the events are on several clocks (${names}), and are ordered as if on one`);
  }
  const recordBytes = fixedBytes + 256 + RECORD_BYTES_PER_STORED_BYTE * longestEventBytes;
  return indexedInstance(
    { ...index, decoder: { ...lists, machine: id, plans } },
    {
      name: id === 0 ? '' : `machine-${id}`,
      clock: clocks.length === 1 ? CLOCKS[clocks[0]] : null,
      stats: overrunCounts.map(({ number, count }) => ({
        cpu: number,
        overrunCount: count,
        droppedCount: 0,
        hasEvents: true,
      })),
      longBytes: 8,
      longestRecordBytes: Math.min(recordBytes, MAX_RECORD_BYTES),
      spans: [{ ...file, offset: 0 }],
    },
  );
}

export async function readPerfetto(file: OpenFile, context: SpoolContext): Promise<CaptureData> {
  const all = await indexMachines(file, context);
  const machines = all.filter(({ index }) => index.cpus.length > 0);
  const skipped = describePackets(all.flatMap(({ skippedCounts }) => skippedCounts));
  // Each pass has met the damage outside the packets.
  const sites = all.flatMap((machine) => machine.damage);
  const damage = [
    ...new Map(sites.map((site) => [`${site.fileOffset} ${site.reason}`, site])).values(),
  ];
  if (machines.length === 0 && damage.length > 0)
    throw damagedInput(`the Perfetto trace has no readable ftrace event; ${damage[0].reason}`);
  if (machines.length === 0) {
    const problem = `${context.name} is a Perfetto trace with no ftrace events${skipped ? ` (${skipped.list})` : ''}`;
    throw new RingmillError(
      'UNSUPPORTED_INPUT',
      `${problem}; record with the data source linux.ftrace`,
    );
  }
  const [system, , release, architecture] = machines[0].uname;
  const kernel = release
    ? [system || 'Linux', release, architecture].filter(Boolean).join(' ')
    : null;
  const formats = new PerfettoFormats(kernel, machines);
  const warnings = skipped
    ? [
        `${counted(skipped.count, 'packet')} with no ftrace events ${skipped.count === 1 ? 'was' : 'were'} passed over (${skipped.list})`,
      ]
    : [];
  const instances = machines.map((machine) => instanceOf(machine, formats, file, warnings));
  return {
    kind: 'Perfetto trace',
    kernel,
    isBigEndian: false,
    longBytes: 8,
    cpuCount: cpuCountOf(instances),
    events: formats.events,
    // One list of names cannot serve several machines, whose PIDs collide.
    ...(machines.length === 1
      ? namesOf(machines[0].index.taskHistory, context.files)
      : { taskNames: null }),
    kallsyms: null,
    printkFormats: null,
    instances,
    damage,
    warnings,
  };
}
