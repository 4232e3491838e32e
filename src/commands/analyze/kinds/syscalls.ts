import { remembered } from '../../../base/remembered.js';
import { ARCHITECTURES } from '../../../format/architecture.js';
import { nameOfSyscall, nameOfSyscallEvent } from '../../../model/native/syscalls.js';
import { derive } from '../../../pipeline/stages/derive.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import { alias, histogramTable, label, TIMING, TIMING_COLUMNS, text } from '../columns.js';
import type { Definition } from '../definition.js';
import { focusOn, maybePerTask, ofEvents, ofSlices } from '../focus.js';
import { wholeSlices } from '../slices.js';

const SLICES = 'derived:syscall_slice';
const RAW = ['raw_syscalls:sys_enter', 'raw_syscalls:sys_exit'];
const NAMED = ['syscalls:sys_enter_*', 'syscalls:sys_exit_*'];
// Some calls have an argument called `name`.
const NAME = 'system_call';
const MAX_ERRNO = 4095;
// The return from a signal handler has no number: -1, which s390 gives in 32 bits.
const NO_IDS: readonly unknown[] = [-1n, 2n ** 32n - 1n];
const HAS_FAILED = `ret < 0 && ret >= -${MAX_ERRNO}`;

export const syscalls: Definition = {
  name: 'syscalls',
  help: 'counts, errors and latency per system call',
  needs: [RAW, NAMED],
  records: { events: ['raw_syscalls'] },
  tasks: 'optional',
  track: 'task',
  plan(context) {
    const { has, arch, warn } = context;
    const isRaw = RAW.every(has);
    const [enter, exit] = isRaw ? RAW : NAMED;
    if (isRaw && arch === null) {
      warn(`system calls have no names without an architecture: ${ARCHITECTURES.join(', ')}`);
    }
    const task = maybePerTask(context, ofEvents(enter, exit, 'spans'));
    const nameOfEvent = remembered(nameOfSyscallEvent);
    const naming = [
      derive({
        of: NAMED,
        name: NAME,
        type: 'string',
        columns: [],
        value: (row) => nameOfEvent(row.name),
      }),
      alias('spans', NAME, 'string', 'name'),
    ];
    const owners = [
      alias('spans', 'common_pid', 'int32', 'pid'),
      alias('spans', 'common_comm', 'string', 'comm'),
    ];
    const call = isRaw ? 'id' : NAME;
    return {
      stages: [
        ...focusOn(context, ofEvents(enter, exit), ofSlices(SLICES)),
        wholeSlices(context, {
          of: SLICES,
          columns: [isRaw ? 'id' : 'name'],
          into: ['spans'],
          noun: 'call',
        }),
        ...(isRaw ? [] : naming),
        ...(context.by ? owners : []),
        derive({ of: exit, name: 'failed', type: 'bool', value: HAS_FAILED }),
        histogram({ name: 'latency', of: 'spans' }),
        ...task.stages,
        reduce({
          name: 'calls',
          by: { ...task.by, [call]: call },
          of: {
            [enter]: { ...task.naming, calls: 'count()' },
            [exit]: { errors: 'sum(failed)' },
            spans: { measured: 'count()', ...TIMING },
          },
        }),
      ],
      timeline: ['spans'],
      tables: [
        {
          name: 'calls',
          title: 'System calls',
          columns: [
            ...task.columns,
            text('name', isRaw ? (cellOf) => nameOfSyscall(arch, Number(cellOf('id'))) : NAME),
            label('id'),
            'calls',
            'errors',
            'measured',
            ...TIMING_COLUMNS,
          ],
          rankedBy: 'total_ns',
          keeps: (cellOf) => !NO_IDS.includes(cellOf('id')) || cellOf('calls') !== 0n,
        },
        histogramTable('latency', 'Time in a system call'),
      ],
    };
  },
};
