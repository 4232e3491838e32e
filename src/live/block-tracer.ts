// The blk tracer is switched on for each disk outside tracefs, and its records have no format file.
import { release } from 'node:os';
import { MountedTracefs, unavailable } from './tracefs.js';

const DISKS = new MountedTracefs('/sys/block');
// Every category but the schedulers' notes, whose records leave most fields unset.
const CATEGORY_MASK = '0xfbff';
const ACTION_LETTERS = 'Q M F G S R D C P U UT I X B A'.split(' ');
const FIRST_RELEASE_OF_TWO_LAYOUTS = [6, 19];

/** Of `struct blk_io_trace`. Its 32-bit action is split into the two halves that it is made of. */
const FIELDS = [
  ['u64 sector', 16, 8],
  ['u32 bytes', 24, 4],
  ['u16 action', 28, 2],
  ['u16 category', 30, 2],
  ['u32 device', 36, 4],
  ['s16 error', 44, 2],
] as const;

function hasKnownLayout(): boolean {
  const [major, minor] = release().split('.', 2).map(Number.parseFloat);
  const [firstMajor, firstMinor] = FIRST_RELEASE_OF_TWO_LAYOUTS;
  return (major - firstMajor || minor - firstMinor) < 0;
}

/** Null where the record's ID or layout is not known. */
export function blockFormat(tracefs: MountedTracefs): Buffer | null {
  const [before, after] = ['user_stack', 'bputs'].map((name) =>
    tracefs.text(`events/ftrace/${name}/format`),
  );
  const idOf = (format: string): number => Number(/^ID: (\d+)$/m.exec(format)?.[1]);
  // The kernel numbers this record between those two.
  if (!hasKnownLayout() || idOf(after) - idOf(before) !== 2) return null;
  const common = before.match(/^\s*field:.* common_\w+;.*\n/gm) ?? [];
  const own = FIELDS.map(
    ([declaration, offset, sizeBytes]) =>
      `\tfield:${declaration};\toffset:${offset};\tsize:${sizeBytes};\tsigned:${Number(declaration[0] === 's')};\n`,
  );
  const actions = ACTION_LETTERS.map((letter, index) => `{ ${index + 1}, "${letter}" }`);
  const values = [
    'REC->device >> 20, REC->device & 0xfffff',
    `__print_symbolic(REC->action & 0xff, ${actions.join(', ')})`,
    'REC->category & 2 ? "W" : REC->bytes ? "R" : "N"',
    'REC->sector, REC->bytes >> 9, REC->error',
  ];
  const print = `"%u,%u %s %s %llu + %u [%d]", ${values.join(', ')}`;
  const head = `name: blktrace\nID: ${idOf(before) + 1}\nformat:\n`;
  return Buffer.from(`${head}${common.join('')}\n${own.join('')}\nprint fmt: ${print}\n`);
}

/** The disks to switch on: all of them, unless somebody has chosen some. */
export function disksToTrace(tracefs: MountedTracefs): string[] {
  if (!blockFormat(tracefs)) {
    throw unavailable("the records of this kernel's blk tracer cannot be read; use -e block");
  }
  if (!tracefs.isLive()) return [];
  const disks = DISKS.list('').filter((disk) => DISKS.has(`${disk}/trace/enable`));
  return disks.some((disk) => DISKS.text(`${disk}/trace/enable`) === '1') ? [] : disks;
}

export function traceDisk(disk: string, isOn: boolean): void {
  if (isOn) DISKS.write(`${disk}/trace/act_mask`, CATEGORY_MASK);
  else DISKS.write(`${disk}/trace/enable`, '0');
}
